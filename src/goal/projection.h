/* The part of a linear operator that a mesh cannot represent. */
#ifndef RDC_GOAL_PROJECTION_H
#define RDC_GOAL_PROJECTION_H

#include "equation/collocation.h"

/* What has been learnt of the panels of the last mesh. It starts as zeros. */
typedef struct {
  int count;
  struct rdc_projected_panel *panels;
  double *units;
} rdc_projections;

/* Gives for each panel about the largest |K v - P K v| on it over all v whose unknowns are at most
 * their `units`, where P interpolates at the nodes. Moving point terms are left out. An error
 * within what is `allowed` may be that of a coarser panel, and that of a sliver is 0. */
rdc_status rdc_projection_errors(const rdc_mesh *mesh, const double *units, const double *allowed,
                                 rdc_projections *known, double *errors);

/* Gives more nodes to the panels whose errors exceed what is `allowed`, in units, as a kernel with
 * a jump needs them. That takes no moments. */
rdc_status rdc_refine_lossy(rdc_mesh *mesh, const double *units, double allowed,
                            rdc_projections *known);

/* Refines a first mesh for as long as it loses most of the operator, as it does of a kernel with
 * many waves. That needs no moments. */
rdc_status rdc_refine_hopeless(rdc_mesh *mesh, rdc_projections *known, bool *refined);

#endif

/* Errors relative to the size of a solution nearby, and not to its largest value. */
#ifndef RDC_ADAPT_LOCAL_H
#define RDC_ADAPT_LOCAL_H

#include "equation/mesh.h"

/* One solution, with its right-hand side at all the points and f - rhs at the nodes. */
typedef struct {
  const double *f, *given, *rest;
} rdc_nodal_solution;

/* Sets sizes[k] to the larger of |f| near panel k and a floor. If `floor` is 0 that is the largest
 * |f - rhs| or, in a Volterra equation, the largest |f| so far. */
void rdc_local_sizes(const rdc_mesh *mesh, rdc_nodal_solution solution, double floor,
                     double *sizes);

/* That size on one panel. Where |f| varies by more than a modest factor it is that of the small
 * part, so that the panel must be accurate there or be split. */
double rdc_size_near(const rdc_panel *panel, const double *f, double floor);

#endif

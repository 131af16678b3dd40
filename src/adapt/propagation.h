/* What the residuals and the errors of the rows do to a solution everywhere else. */
#ifndef RDC_ADAPT_PROPAGATION_H
#define RDC_ADAPT_PROPAGATION_H

#include "adapt/estimate.h"
#include "linalg/factors.h"

/* The first set of residuals is that of the solutions. Any others are those of nonlinear terms'
 * densities. For each set, `gains` has a density: the change in it for a residual of 1. */
typedef struct {
  const rdc_factors *factors; /* of the Jacobian */
  int count;
  rdc_residuals *sets;
  const double *gains;
} rdc_propagation;

/* Adds to the estimate. If that is then over its share of `tol`, gives each panel a target for an
 * equal part of the share, so this comes before rdc_add_local_error. */
rdc_status rdc_add_propagated_error(const rdc_collocation *c, rdc_propagation of, double tol,
                                    rdc_estimate *e);

#endif

/* What the residuals and the errors of the rows do to a solution everywhere else. */
#ifndef RDC_ADAPT_PROPAGATION_H
#define RDC_ADAPT_PROPAGATION_H

#include "adapt/estimate.h"
#include "equation/linearisation.h"

/* The first set of residuals is that of the solutions. Any others are those of nonlinear terms'
 * densities. */
typedef struct {
  const rdc_factors *factors; /* of the Jacobian */
  const rdc_linearisation *linear;
  int count;
  rdc_residuals *sets;
  const int *terms; /* for each of those other sets */
} rdc_propagation;

/* Adds to the estimate. If that is then over its share of `tol`, gives each panel a target for an
 * equal part of the share, so this comes before rdc_add_local_error. */
rdc_status rdc_add_propagated_error(const rdc_collocation *c, rdc_propagation of, double tol,
                                    rdc_estimate *e);

#endif

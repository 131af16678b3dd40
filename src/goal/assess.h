/* The errors of the solutions on one mesh. */
#ifndef RDC_GOAL_ASSESS_H
#define RDC_GOAL_ASSESS_H

#include "adapt/data.h"
#include "goal/nonlinear.h"

typedef struct {
  int count;
  rdc_sampler *const *rhs;
  double *given, *f, *density; /* `count` of each, with all their parts */
  const rdc_linearisation *linear;
  const rdc_factors *factors; /* of the Jacobian */
  rdc_nonlinear *nonlinear;   /* NULL for a linear equation */
  rdc_data *data;             /* NULL unless `rhs` are its sources */
} rdc_solutions;

/* Sets the attempt's estimates, which are those of the worst solution, and what to refine. Its sets
 * begin with those of the solutions, in order. `abstol` may be 0. */
rdc_status rdc_assess(rdc_collocation *c, const rdc_solutions *solutions, double tol, double abstol,
                      rdc_attempt *attempt);

#endif

/* The residual f - lambda K f - g of any function that a user tries in an equation. */
#ifndef RDC_GOAL_TRIAL_H
#define RDC_GOAL_TRIAL_H

#include "approx/interpolant.h"
#include "equation/equation.h"

/* For one unknown: the function to try, and the right-hand side of its equation. */
typedef struct {
  rdc_sampler *f;
  const rdc_interpolant *interpolant; /* what f samples, if it is one; or NULL */
  rdc_sampler *g;
} rdc_trial;

/* At points x of one unknown's equation. */
rdc_status rdc_residual_at(rdc_context *cx, rdc_equation *equation, const rdc_trial *trials,
                           int unknown, int count, const double *x, double *residuals);

/* The largest magnitude over that unknown's domain, to about two digits. */
rdc_status rdc_largest_residual(rdc_context *cx, rdc_equation *equation, const rdc_trial *trials,
                                int unknown, double *largest);

#endif

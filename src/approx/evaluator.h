/* Interpolants of any kind: from values to a function, and from a function to its values. */
#ifndef RDC_APPROX_EVALUATOR_H
#define RDC_APPROX_EVALUATOR_H

#include "approx/interpolant.h"
#include "base/sampler.h"

/* A copy of `shape` that takes the given values at its nodes. */
rdc_status rdc_interpolate(rdc_context *cx, const rdc_interpolant *shape, const double *values,
                           rdc_interpolant **f);

/* For any kind but Nystrom's formula. A value is NaN where the sampler below would fail, and may
 * take the place of its point. Each costs so much, in the units of rdc_tick. */
void rdc_interpolant_values(const rdc_interpolant *f, int count, const double *x, double *values);
double rdc_interpolant_work(const rdc_interpolant *f);

/* An interpolant as a sampler. A point outside the domain is a failure. Only Nystrom's formula
 * needs `rhs`, and `formulas`, with one for each of its summands. */
typedef struct {
  rdc_sampler sampler;
  const rdc_interpolant *f;
  rdc_sampler *const *formulas, *rhs;
} rdc_evaluator;

rdc_evaluator rdc_evaluator_of(const char *name, const rdc_interpolant *f,
                               rdc_sampler *const *formulas, rdc_sampler *rhs);

#endif

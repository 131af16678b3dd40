/* A function of the unknowns along given functions, such as u(y, f(y)) or I(x, y, f(y), f(x)). It
 * is a sampler, which can be searched if the outer function can. */
#ifndef RDC_EQUATION_COMPOSITION_H
#define RDC_EQUATION_COMPOSITION_H

#include "approx/interpolant.h"
#include "base/function.h"

/* A source that grows towards infinity is held to this, which leaves room for its square. Its
 * residual there is as large, so that the kernel must have died away. */
static const double RDC_CLIPPED = 1e150;

/* The sum of a piecewise function and a sampler. Either may be NULL. */
typedef struct {
  const rdc_interpolant *piecewise;
  rdc_sampler *function;
  rdc_interval without; /* strictly inside this the sampler is left out */
  double size;          /* its largest value, or 0 if that is not known */
} rdc_curve;

rdc_status rdc_sample_curve(rdc_context *cx, const rdc_curve *curve, int count, const double *x,
                            double *values);

/* It is times `factor`. Further argument k of either side is curves[k], which is read at each call.
 * Returns NULL if memory runs out. */
rdc_sampler *rdc_compose(rdc_context *cx, rdc_function *u, const rdc_curve *curves, double factor);

#endif

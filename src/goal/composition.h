/* A nonlinearity along a function: the sampler of u(y, f(y)), which can be searched if u can. */
#ifndef RDC_GOAL_COMPOSITION_H
#define RDC_GOAL_COMPOSITION_H

#include "approx/interpolant.h"
#include "base/sampler.h"

/* It is times `factor`. f is the piecewise `part`, or `function`, or their sum; either may be NULL.
 * Returns NULL if memory runs out. */
rdc_sampler *rdc_compose(rdc_context *cx, rdc_sampler *u, const rdc_interpolant *part,
                         rdc_sampler *function, double factor);

#endif

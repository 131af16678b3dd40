/* What an adaptive call learns from an equation's functions before it prepares the kernels. */
#ifndef RDC_EQUATION_INSPECT_H
#define RDC_EQUATION_INSPECT_H

#include "equation/equation.h"

/* Fits each infinite domain to the data, declares the powers that the formulas have, and finds
 * which terms are causal. There are `count` parts of right-hand sides. The iterate must be set. */
rdc_status rdc_inspect_equation(rdc_context *cx, rdc_equation *equation, int count,
                                rdc_sampler *const *rhs);

#endif

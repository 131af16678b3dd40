/* Whether an equation is so smooth in x that few test points can vouch for its residual. */
#ifndef RDC_EQUATION_BREADTH_H
#define RDC_EQUATION_BREADTH_H

#include "equation/equation.h"

/* Sets equation->broad, for prepared kernels and `count` functions' right-hand sides. */
rdc_status rdc_judge_breadth(rdc_context *cx, rdc_equation *equation, int count,
                             rdc_sampler *const *rhs);

#endif

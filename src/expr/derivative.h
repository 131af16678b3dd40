/* Forward differentiation of a formula. */
#ifndef RDC_EXPR_DERIVATIVE_H
#define RDC_EXPR_DERIVATIVE_H

#include "expr/machine.h"

/* The machine of the derivative by one array of a side. It is NULL, with no failure, if that passes
 * through a loop or a function with no rule here, or is too large. Jumps count for nothing, and at
 * a kink the derivative is between those of the two sides. */
rdc_status rdc_differentiate(rdc_context *cx, const rdc_formula *formula, int side, int array,
                             rdc_machine **machine);

#endif

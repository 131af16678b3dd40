/* Whether a linear equation has a determinant. Its kernels must be prepared. */
#ifndef RDC_GOAL_EXISTENCE_H
#define RDC_GOAL_EXISTENCE_H

#include "equation/equation.h"

/* Fails if the equation has no determinant. Sets *volterra if that is 1, since its operator is
 * Volterra in effect. */
rdc_status rdc_require_determinant(rdc_context *cx, const rdc_equation *equation, bool *volterra);

#endif

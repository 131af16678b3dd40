/* Whether the operator of a linear equation is self-adjoint in L2(w), as far as samples can tell:
 * whether k_ij(x, y) is the conjugate of k_ji(y, x), with one weight for each unknown. */
#ifndef RDC_GOAL_SYMMETRY_H
#define RDC_GOAL_SYMMETRY_H

#include "equation/equation.h"

/* The kernels need not be prepared. */
rdc_status rdc_looks_symmetric(rdc_context *cx, const rdc_equation *equation, bool *symmetric);

#endif

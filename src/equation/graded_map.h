/* Which ends of a domain need the graded map of approx/domain.h. */
#ifndef RDC_EQUATION_GRADED_MAP_H
#define RDC_EQUATION_GRADED_MAP_H

#include "equation/equation.h"

/* Gives it to the ends at which the solution would otherwise miss `tol`. There are `count`
 * parts of right-hand sides, or none for an eigenproblem. This comes before the kernels are
 * prepared. */
rdc_status rdc_choose_graded_map(rdc_context *cx, rdc_equation *equation, double tol, int count,
                                 rdc_sampler *const *rhs);

#endif

/* The fixed-n methods. Each has a file of its own. */
#ifndef RDC_FIXED_SCHEMES_H
#define RDC_FIXED_SCHEMES_H

#include "fixed/system.h"

/* RC integrates the prepared kernel. The others sample its formula as it is, as the paper does. */
rdc_discretiser rdc_discretise_rdc, rdc_discretise_rc, rdc_discretise_mn, rdc_discretise_nystrom;

/* The averaged methods solve two systems, with the last arguments of rdc_system_solve. */
rdc_status rdc_average_solutions(rdc_context *cx, const rdc_scheme *scheme, int count,
                                 rdc_sampler *const *rhs, rdc_interpolant **f, double *condition);

#endif

/* The operator of a point term, A_ij = factor(x_i) r_j(at(x_i)), in the basis r of its unknown. */
#ifndef RDC_FIXED_POINT_OPERATOR_H
#define RDC_FIXED_POINT_OPERATOR_H

#include "fixed/sampled.h"
#include "fixed/system.h"

/* Sets *op if A has rank one or is diagonal. Otherwise sets *sampled, which needs room as a kernel
 * does. */
rdc_status rdc_point_operator(rdc_context *cx, const rdc_system *system, const rdc_term *term,
                              const rdc_operator **op, rdc_sampled_operator **sampled);

#endif

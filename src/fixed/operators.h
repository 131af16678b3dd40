/* The operators of all the terms of a system, which share the budgets. */
#ifndef RDC_FIXED_OPERATORS_H
#define RDC_FIXED_OPERATORS_H

#include "fixed/sampled.h"
#include "fixed/system.h"

/* Fails, before any work is done, unless the budgets allow `size` nodes for each unknown and
 * `columns` samples in each row of each integral. */
rdc_status rdc_operators_fit(rdc_context *cx, const rdc_scheme *scheme, int size, int columns);

/* How a method samples the integrals of one unknown. */
typedef rdc_status rdc_columns_maker(rdc_context *cx, rdc_sizes sizes, const rdc_nodal *unknown,
                                     const rdc_columns **columns);

/* Completes the discrete equation. Without `make`, the integrals already have their operators. */
rdc_status rdc_make_operators(rdc_context *cx, const rdc_scheme *scheme, rdc_columns_maker *make,
                              rdc_system *system);

#endif

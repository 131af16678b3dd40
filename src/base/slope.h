/* The values of a function of many arguments, and its derivative by one of them. */
#ifndef RDC_BASE_SLOPE_H
#define RDC_BASE_SLOPE_H

#include "base/function.h"

/* As rdc_sample and rdc_sample_grid. */
rdc_status rdc_apply(rdc_context *cx, rdc_function *f, int count, const double *x, const double *y,
                     double *values);
rdc_status rdc_apply_grid(rdc_context *cx, rdc_function *f, rdc_grid grid, double *values);

/* Sets *result to the derivative by array k of a side, or to NULL if f is NULL or ignores that. It
 * comes from the formula where that has a finite one, and from differences elsewhere. `typical`,
 * unless NULL, is where the caller keeps the size of that argument. */
rdc_status rdc_slope_of(rdc_context *cx, rdc_function *f, int side, int k, const double *typical,
                        rdc_function **result);

#endif

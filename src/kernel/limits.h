/* Limits of integration other than the ends of the domain and Volterra's. */
#ifndef RDC_KERNEL_LIMITS_H
#define RDC_KERNEL_LIMITS_H

#include "kernel/kernel.h"

/* The sampler of x itself. */
rdc_sampler rdc_identity_sampler(const char *name);

/* Replaces the kernel's formula by one that can be called anywhere: it moves x into `rows`, and y
 * into `columns` and between the limits. Both are in x. It is 0 in a row whose limits coincide. */
rdc_status rdc_confine_kernel(rdc_context *cx, rdc_interval rows, rdc_interval columns,
                              rdc_kernel *kernel);

/* Sets to 0 those values of the formula, at points x and y, that are outside the limits. */
rdc_status rdc_clear_outside_limits(rdc_context *cx, const rdc_kernel *kernel, int count,
                                    const double *x, const double *y, double *values);

/* The limits of rows of a prepared kernel, clipped to its domain. All three are in t. */
rdc_status rdc_row_limits(rdc_context *cx, const rdc_kernel *kernel, int count, const double *rows,
                          double *from, double *to);

/* h(x, limit(x)), of a prepared kernel that can be enclosed. It has only `enclose`. */
typedef struct {
  rdc_sampler sampler, *limit;
  const rdc_kernel *kernel;
} rdc_along_limit;

rdc_along_limit rdc_along_limit_of(const rdc_kernel *kernel, rdc_sampler *limit);

#endif

/* A kernel as a function on its whole square: 0 outside its limits, and negated where they are
 * reversed. A point on a limit goes with those just below it. */
#ifndef RDC_KERNEL_WITHIN_H
#define RDC_KERNEL_WITHIN_H

#include "kernel/kernel.h"

static inline bool rdc_fills_square(const rdc_kernel *kernel) {
  return !kernel->volterra && !rdc_has_limits(kernel);
}

/* The limits of rows, in x and not clipped. One that is absent is infinite. */
rdc_status rdc_sample_limits(rdc_context *cx, const rdc_kernel *kernel, int count, const double *x,
                             double *from, double *to);

/* Each samples f, which is the kernel's formula or its h, and only between the limits. */
rdc_status rdc_sample_within(rdc_context *cx, const rdc_kernel *kernel, rdc_sampler *f, int count,
                             const double *x, const double *y, double *values);

/* Here f may also be `mapped`, if the grid is `in_t`. */
rdc_status rdc_sample_grid_within(rdc_context *cx, const rdc_kernel *kernel, rdc_sampler *f,
                                  rdc_grid grid, bool in_t, double *values);

#endif

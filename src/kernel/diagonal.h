/* A kernel on its diagonal, where a trace is taken. */
#ifndef RDC_KERNEL_DIAGONAL_H
#define RDC_KERNEL_DIAGONAL_H

#include "kernel/kernel.h"

/* For values beside the diagonal: h if it has the formula's own digits, and not a model's. */
static inline rdc_sampler *rdc_most_precise(const rdc_kernel *kernel) {
  return kernel->h->precise ? kernel->h : kernel->formula;
}

/* h(y, y), or the limit where that reads 0/0, as a kernel that ignores x. */
typedef struct {
  rdc_sampler sampler;
  const rdc_kernel *kernel;
  rdc_sampler *beside; /* what a limit is taken of */
  double error;        /* the largest so far, of a limit */
  double size;         /* and the largest limit */
} rdc_diagonal;

rdc_diagonal rdc_diagonal_of(const rdc_kernel *kernel, rdc_sampler *beside);

/* Fails if the kernel is infinite or jumps on the diagonal, so that it has no determinant. It must
 * have no limits. */
rdc_status rdc_require_trace(rdc_context *cx, rdc_diagonal diagonal);

#endif

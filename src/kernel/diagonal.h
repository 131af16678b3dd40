/* A kernel on its diagonal, where a trace is taken. */
#ifndef RDC_KERNEL_DIAGONAL_H
#define RDC_KERNEL_DIAGONAL_H

#include "kernel/kernel.h"

/* h(y, y), or the limit where that reads 0/0, as a kernel that ignores x. */
typedef struct {
  rdc_sampler sampler;
  const rdc_kernel *kernel;
  double error; /* the largest so far, of a limit */
} rdc_diagonal;

rdc_diagonal rdc_diagonal_of(const rdc_kernel *kernel);

/* Fails if the kernel is infinite or jumps on the diagonal, so that it has no determinant. */
rdc_status rdc_require_trace(rdc_context *cx, const rdc_kernel *kernel);

#endif

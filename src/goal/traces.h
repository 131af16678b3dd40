/* The traces of K and K^2, which a determinant needs. */
#ifndef RDC_GOAL_TRACES_H
#define RDC_GOAL_TRACES_H

#include "approx/interpolant.h"
#include "kernel/kernel.h"

typedef struct {
  double value, error;
  bool resolved; /* the error is what was asked, or what rounding and noise explain */
} rdc_trace;

/* `shape` says where the kernel has features. Each trace is good to about `relative`. */
rdc_status rdc_traces_of(rdc_context *cx, const rdc_kernel *kernel, const rdc_interpolant *shape,
                         double relative, rdc_trace traces[2]);

#endif

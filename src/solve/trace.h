/* The kernel on its diagonal, and the traces of K and K^2 that a determinant needs. */
#ifndef RDC_SOLVE_TRACE_H
#define RDC_SOLVE_TRACE_H

#include "solve/problem.h"

/* Fails if the kernel is infinite or jumps on the diagonal, so that the determinant does
 * not exist. */
rdc_status rdc_require_trace(rdc_context *cx, const rdc_problem *problem);

typedef struct {
  double value[2], error[2]; /* of K and of K^2 */
} rdc_traces;

/* `shape` says where the kernel has features. Each trace is good to about `relative`. */
rdc_status rdc_traces_of(rdc_context *cx, const rdc_problem *problem, const rdc_interpolant *shape,
                         double relative, rdc_traces *traces);

#endif

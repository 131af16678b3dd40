/* The traces of K and K^2, which a determinant needs. K is the sum of the integrals of a linear
 * equation, with their multipliers. Its kernels must be prepared. */
#ifndef RDC_GOAL_TRACES_H
#define RDC_GOAL_TRACES_H

#include "equation/mesh.h"

typedef struct {
  double complex value;
  double error;
  bool resolved; /* the error is what was asked, or what rounding and noise explain */
} rdc_trace;

/* The mesh says where the kernels have features. Each trace is good to about `relative`. */
rdc_status rdc_traces_of(const rdc_mesh *mesh, double relative, rdc_trace traces[2]);

#endif

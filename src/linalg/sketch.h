/* A matrix of low rank, found from its products with vectors that have no pattern. */
#ifndef RDC_LINALG_SKETCH_H
#define RDC_LINALG_SKETCH_H

#include "linalg/operator.h"

/* It is left^T right, and the rows of `left` are orthonormal. */
typedef struct {
  rdc_matrix left, right;
} rdc_sketch;

/* For an operator that has windows, to about `tolerance` in the Frobenius norm. Sets *found unless
 * the rank would exceed `most`. The matrices are in scratch memory. */
rdc_status rdc_sketch_operator(rdc_context *cx, const rdc_operator *op, double tolerance, int most,
                               rdc_sketch *sketch, bool *found);

#endif

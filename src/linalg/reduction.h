/* Householder's reductions of a square matrix, Q^H A Q, in steps between which the caller has its
 * turn. Matrices are as in scalar.h. */
#ifndef RDC_LINALG_REDUCTION_H
#define RDC_LINALG_REDUCTION_H

#include "base/context.h"

/* Q is held as LAPACK's reflectors, in `tau` and below the subdiagonal of `a`. */
typedef struct {
  int parts, n;
  double *a, *tau;
} rdc_reduction;

/* To a real tridiagonal matrix, from the lower triangle of a Hermitian one. */
rdc_status rdc_tridiagonalise(rdc_context *cx, rdc_reduction r, double *diagonal, double *beside);

/* To a Hessenberg matrix, which is left in the rest of `a`. */
rdc_status rdc_reduce_to_hessenberg(rdc_context *cx, rdc_reduction r);

/* v = Q v, for `count` vectors that are zeros after their first `filled` entries. */
rdc_status rdc_reflect_back(rdc_context *cx, rdc_reduction r, int filled, int count, double *v);

#endif

/* The orthonormal basis of a block Krylov space, and the operator as seen from it.
 *
 * The basis of a complex operator holds i q after each vector q. Components along those two are the
 * parts of the complex component, so that the real Gram-Schmidt process serves. */
#ifndef RDC_LINALG_KRYLOV_H
#define RDC_LINALG_KRYLOV_H

#include <float.h>
#include <stdint.h>

#include "linalg/operator.h"

typedef struct {
  const rdc_operator *op;
  int size, parts, block;
  int known, multiplied; /* basis vectors, and those of them whose images are expanded */
  double **basis;        /* these adjoin */
  double **images;       /* image j has j + block + 1 coefficients, for the operator over `scale` */
  double scale;
  uint64_t seed;
} rdc_krylov;

/* What rounding leaves of a vector in the span of the basis, and so also of a converged Ritz
 * vector's residual. */
static const double RDC_KRYLOV_ROUNDING = 4 * DBL_EPSILON;

/* The square root of the rounding unit. A vector that shrank more is orthogonalised once more, and
 * a spectrum below it is held to an absolute accuracy. */
static const double RDC_HALF_THE_DIGITS = 1e-8;

rdc_status rdc_krylov_init(rdc_context *cx, const rdc_operator *op, int block, rdc_krylov *k);

/* Expands whole blocks until `dimension` vectors have been multiplied, or all there are. */
rdc_status rdc_krylov_grow(rdc_context *cx, rdc_krylov *k, int dimension);

#endif

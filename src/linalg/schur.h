/* The eigenvalues and some eigenvectors of a general matrix, from A = Q Z T Z^H Q^H. Matrices are
 * as in scalar.h. */
#ifndef RDC_LINALG_SCHUR_H
#define RDC_LINALG_SCHUR_H

#include <complex.h>

#include "linalg/reduction.h"

typedef struct {
  rdc_reduction q;
  double *t, *z;
  double complex *values; /* a real matrix has each conjugate pair together, the upper first */
} rdc_schur;

/* How many of the values from this one on share an eigenvector's parts. */
static inline int rdc_pair_size(int parts, double complex value) {
  return parts == 1 && cimag(value) != 0 ? 2 : 1;
}

/* It takes over a, whose largest entries must be far from overflow and underflow. */
rdc_status rdc_schur_of(rdc_context *cx, int parts, int n, double *a, rdc_schur *schur);

/* Which eigenvalues, by their indices. A conjugate pair is listed whole. */
typedef struct {
  int count;
  const int *index;
} rdc_selection;

/* Their unit eigenvectors. Those of a pair are the real and the imaginary part of the first. If
 * `conditions` is not NULL, it receives 1 / |y^H x| for unit left and right eigenvectors. */
rdc_status rdc_schur_vectors(rdc_context *cx, const rdc_schur *schur, rdc_selection chosen,
                             double *vectors, double *conditions);

#endif

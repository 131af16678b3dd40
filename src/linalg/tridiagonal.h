/* The eigenvalues of largest modulus of a real symmetric tridiagonal matrix. */
#ifndef RDC_LINALG_TRIDIAGONAL_H
#define RDC_LINALG_TRIDIAGONAL_H

#include "base/context.h"

typedef struct {
  int n;
  const double *diagonal, *beside;
} rdc_tridiagonal;

/* Each vector has `rows` entries, and the rest of it is zeros. */
typedef struct {
  int rows;
  double *values;
  const double **vectors;
} rdc_tridiagonal_modes;

/* By falling modulus, a positive eigenvalue before its negative. They are in new arrays. */
rdc_status rdc_tridiagonal_modes_of(rdc_context *cx, rdc_tridiagonal t, int wanted,
                                    rdc_tridiagonal_modes *modes);

#endif

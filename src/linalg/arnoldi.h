/* The eigenvalues of largest modulus of an operator, and their eigenvectors. */
#ifndef RDC_LINALG_ARNOLDI_H
#define RDC_LINALG_ARNOLDI_H

#include <float.h>

#include "linalg/operator.h"
#include "linalg/schur.h"

/* By falling modulus. As in LAPACK, a conjugate pair of a real operator has its positive imaginary
 * part first, and its two vectors are the real and the imaginary part of that eigenvector. */
typedef struct {
  int count; /* as many as were asked for, or one more to complete a pair */
  double complex *values;
  double *vectors;  /* of largest entry 1 */
  double condition; /* an estimate for the most sensitive of the eigenvalues */
  int products;     /* that it took */
} rdc_spectrum;

/* A spectrum that falls off as a compact operator's does takes no more products than this. */
enum { RDC_PRODUCTS_PER_EIGENVALUE = 8 };

/* Relative to the largest eigenvalue: differences between eigenvalues that mean nothing. */
static const double RDC_SPECTRAL_NOISE = 64 * DBL_EPSILON;

typedef struct {
  int wanted;
  int expected; /* the products that a like operator took, or 0 */
  double decay; /* eigenvalue k is expected to go as k^-decay; or 0 */
  bool normal;  /* the condition is known to be 1 */
} rdc_spectrum_request;

rdc_status rdc_dominant_spectrum(rdc_context *cx, const rdc_operator *op,
                                 rdc_spectrum_request request, rdc_spectrum *spectrum);

/* The iteration is scaled, so it can find a value that no double holds. */
rdc_status rdc_require_finite_spectrum(rdc_context *cx, const rdc_spectrum *spectrum);

#endif

/* The eigenvalues of largest modulus of an operator, and their eigenvectors. */
#ifndef RDC_LINALG_ARNOLDI_H
#define RDC_LINALG_ARNOLDI_H

#include "linalg/operator.h"

typedef struct {
  double re, im;
} rdc_eigenvalue;

/* By falling modulus. As in LAPACK, a conjugate pair has its positive imaginary part first, and its
 * two vectors are the real and the imaginary part of that eigenvector. */
typedef struct {
  int count; /* as many as were asked for, or one more to complete a pair */
  rdc_eigenvalue *values;
  double *vectors;  /* of largest entry 1 */
  double condition; /* an estimate for the most sensitive of the eigenvalues */
  int products;     /* that it took */
} rdc_spectrum;

/* A spectrum that falls off as a compact operator's does takes no more products than this. */
enum { RDC_PRODUCTS_PER_EIGENVALUE = 8 };

double rdc_modulus(rdc_eigenvalue value);

rdc_status rdc_dominant_spectrum(rdc_context *cx, const rdc_operator *op, int wanted,
                                 rdc_spectrum *spectrum);

#endif

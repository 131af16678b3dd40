/* Many eigenvalues of an operator that is symmetric or Hermitian, or very nearly so. */
#ifndef RDC_LINALG_HERMITIAN_H
#define RDC_LINALG_HERMITIAN_H

#include "linalg/arnoldi.h"

/* Whether that is quicker than Arnoldi's method, and there is memory for it. */
bool rdc_hermitian_pays(const rdc_context *cx, const rdc_operator *op, int wanted);

/* The spectrum of (A + A^H) / 2. First the rest of A is tried on a vector that is made of the
 * leading modes. If it changes any entry by more than `allowed`, relative to the largest entry of
 * the image, the spectrum's count is left at 0. Entry i is taken `sizes[i]` times in this. */
rdc_status rdc_hermitian_spectrum(rdc_context *cx, const rdc_operator *op, const double *sizes,
                                  double allowed, int wanted, rdc_spectrum *spectrum);

#endif

/* Arrays of real or of complex numbers, and the routines of the BLAS and LAPACK for either. An
 * entry is `parts` adjoining doubles. Matrices are stored by columns, as LAPACK has them. */
#ifndef RDC_LINALG_SCALAR_H
#define RDC_LINALG_SCALAR_H

#include <complex.h>

#include "base/context.h"

#ifndef CMPLX /* glibc has it only for GCC */
#define CMPLX(re, im) __builtin_complex((double)(re), (double)(im))
#endif

static inline double complex rdc_scalar_at(int parts, const double *a, size_t index) {
  return parts == 1 ? a[index] : CMPLX(a[2 * index], a[2 * index + 1]);
}

static inline double complex rdc_product(int parts, double complex a, double complex b) {
  return parts == 1 ? creal(a) * creal(b) : a * b;
}

/* Multiplies a vector by a real factor, or one in two parts by a complex factor. */
void rdc_multiply_parts(double complex factor, int length, double *re, double *im);

/* Returns whether all the pivots are nonzero. */
bool rdc_getf2(int parts, int rows, int columns, double *a, int stride, int *pivots);

/* Applies the pivots from `first` up to `end`, which are counted from 0. */
void rdc_laswp(int parts, int columns, double *a, int stride, int first, int end,
               const int *pivots);

/* b = L^-1 b, for a unit lower triangle, and c -= a b. All have one stride. */
void rdc_trsm(int parts, int rows, int columns, const double *l, double *b, int stride);
void rdc_gemm(int parts, int rows, int columns, int inner, const double *a, const double *b,
              double *c, int stride);

void rdc_getrs(int parts, bool transposed, int n, int count, const double *a, const int *pivots,
               double *b);

#endif

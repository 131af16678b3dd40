/* The _work routines are used because they allocate nothing. */
#include "linalg/scalar.h"

#include <cblas.h>
#include <lapacke.h>

#include "base/vector.h"

_Static_assert(sizeof(lapack_int) == sizeof(int), "rdc needs a LAPACK with 32-bit integers");

typedef lapack_complex_double pair;

void rdc_multiply_parts(double complex factor, int length, double *re, double *im) {
  if (!im) rdc_scale(length, creal(factor), re);
  for (int j = 0; im && j < length; j++) {
    double real = re[j], imaginary = im[j];
    re[j] = creal(factor) * real - cimag(factor) * imaginary;
    im[j] = cimag(factor) * real + creal(factor) * imaginary;
  }
}

bool rdc_getf2(int parts, int rows, int columns, double *a, int stride, int *pivots) {
  return (parts == 1 ? LAPACKE_dgetf2_work(LAPACK_COL_MAJOR, rows, columns, a, stride, pivots)
                     : LAPACKE_zgetf2_work(LAPACK_COL_MAJOR, rows, columns, (pair *)a, stride,
                                           pivots)) == 0;
}

void rdc_laswp(int parts, int columns, double *a, int stride, int first, int end,
               const int *pivots) {
  if (parts == 1)
    LAPACKE_dlaswp_work(LAPACK_COL_MAJOR, columns, a, stride, first + 1, end, pivots, 1);
  else
    LAPACKE_zlaswp_work(LAPACK_COL_MAJOR, columns, (pair *)a, stride, first + 1, end, pivots, 1);
}

void rdc_trsm(int parts, int rows, int columns, const double *l, double *b, int stride) {
  if (parts == 1)
    cblas_dtrsm(CblasColMajor, CblasLeft, CblasLower, CblasNoTrans, CblasUnit, rows, columns, 1, l,
                stride, b, stride);
  else
    cblas_ztrsm(CblasColMajor, CblasLeft, CblasLower, CblasNoTrans, CblasUnit, rows, columns,
                (double[]){1, 0}, l, stride, b, stride);
}

void rdc_gemm(int parts, int rows, int columns, int inner, const double *a, const double *b,
              double *c, int stride) {
  if (parts == 1)
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, rows, columns, inner, -1, a, stride, b,
                stride, 1, c, stride);
  else
    cblas_zgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, rows, columns, inner, (double[]){-1, 0},
                a, stride, b, stride, (double[]){1, 0}, c, stride);
}

void rdc_getrs(int parts, bool transposed, int n, int count, const double *a, const int *pivots,
               double *b) {
  char how = transposed ? 'T' : 'N';
  if (parts == 1)
    LAPACKE_dgetrs_work(LAPACK_COL_MAJOR, how, n, count, a, n, pivots, b, n);
  else
    LAPACKE_zgetrs_work(LAPACK_COL_MAJOR, how, n, count, (const pair *)a, n, pivots, (pair *)b, n);
}

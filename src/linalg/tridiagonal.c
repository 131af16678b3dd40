/* By divide and conquer, which is one call that cannot be interrupted, and so is kept small.
 * Householder's reduction is Lanczos's method, and the leading modes of a compact operator are
 * as a rule those of a leading block. Sturm's count shows whether the block has them all. Where it
 * has not they are repeated or zeros, and then the whole matrix deflates readily. */
#include "linalg/tridiagonal.h"

#include <lapacke.h>

#include "base/vector.h"
#include "linalg/arnoldi.h"

/* A spectrum that falls as 1 / k^2 takes pi / 2 rows for each eigenvalue, and a few more. A block
 * that fails grows by enough for it to have cost a third of the next. */
static const double ROWS_PER_MODE = 1.6, GROWTH = 1.45;
enum { SPARE_ROWS = 80 };

/* The values ascend. */
static rdc_status divide_and_conquer(rdc_context *cx, rdc_tridiagonal t, int n, double **values,
                                     double **vectors) {
  int length = n * n + 4 * n + 1, integers = 5 * n + 3;
  *values = rdc_alloc_matrix(cx, 2, (size_t)n);
  *vectors = rdc_alloc_matrix(cx, (size_t)n, (size_t)n);
  double *work = rdc_alloc_matrix(cx, 1, (size_t)length);
  int *indices = RDC_NEW(cx, int, integers);
  RDC_TRY(cx->status);
  rdc_copy(n, t.diagonal, *values), rdc_copy(n - 1, t.beside, *values + n);
  if (LAPACKE_dstedc_work(LAPACK_COL_MAJOR, 'I', n, *values, *values + n, *vectors, n, work, length,
                          indices, integers))
    return rdc_fail(cx, RDC_UNRESOLVED, "LAPACK's stedc did not converge on a matrix of order %d",
                    n);
  rdc_free(cx, work), rdc_free(cx, indices);
  return rdc_poll(cx);
}

static int count_below(rdc_tridiagonal t, double bound) {
  int count = 0;
  double pivot = 1;
  for (int i = 0; i < t.n; i++) {
    pivot = t.diagonal[i] - bound - (i > 0 ? t.beside[i - 1] * t.beside[i - 1] / pivot : 0);
    if (fabs(pivot) < RDC_TINY) pivot = -RDC_TINY;
    count += pivot < 0;
  }
  return count;
}

static bool has_them_all(rdc_tridiagonal t, int wanted, const rdc_tridiagonal_modes *modes) {
  int last = modes->rows - 1, found = 0;
  double first = fabs(modes->values[0]);
  double bound = fabs(modes->values[wanted - 1]) + RDC_SPECTRAL_NOISE * first;
  for (int k = 0; k < wanted; k++) {
    if (!(fabs(t.beside[last] * modes->vectors[k][last]) <= DBL_EPSILON * first)) return false;
    found += fabs(modes->values[k]) > bound;
  }
  return t.n - count_below(t, bound) + count_below(t, -bound) <= found;
}

rdc_status rdc_tridiagonal_modes_of(rdc_context *cx, rdc_tridiagonal t, int wanted,
                                    rdc_tridiagonal_modes *modes) {
  modes->values = RDC_NEW(cx, double, wanted);
  modes->vectors = RDC_NEW(cx, const double *, wanted);
  for (double rows = ROWS_PER_MODE * wanted + SPARE_ROWS;; rows *= GROWTH) {
    size_t mark = rdc_mark(cx);
    int n = modes->rows = (int)fmin(rows, t.n);
    double *values, *vectors;
    RDC_TRY(divide_and_conquer(cx, t, n, &values, &vectors));
    for (int k = 0, lo = 0, hi = n - 1; k < wanted; k++) {
      int j = -values[lo] * (1 - RDC_SPECTRAL_NOISE) > values[hi] ? lo++ : hi--;
      modes->values[k] = values[j], modes->vectors[k] = vectors + rdc_at(j, n);
    }
    if (n == t.n || has_them_all(t, wanted, modes)) return RDC_OK;
    rdc_release(cx, mark);
  }
}

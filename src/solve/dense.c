/* LAPACK reads a matrix stored by rows as its transpose, so S is solved with 'T' and its infinity
 * norm is LAPACK's 1-norm. The _work routines are used because they allocate nothing. */
#include "solve/dense.h"

#include <cblas.h>
#include <lapacke.h>

#include "base/vector.h"

_Static_assert(sizeof(lapack_int) == sizeof(int), "rdc needs a LAPACK with 32-bit integers");

enum { PANEL = 48 }; /* columns or vectors between two polls */

void rdc_add_product(int rows, int inner, int columns, const double *a, const double *b,
                     double *c) {
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, rows, columns, inner, 1, a, inner, b,
              columns, 1, c, columns);
}

void rdc_multiply(int rows, int inner, int columns, const double *a, const double *b, int stride,
                  double *c) {
  /* Below this the BLAS spends longer on packing its arguments and waking its threads. */
  if (rows > 2 && (double)rows * inner * columns > 1e5) {
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, rows, columns, inner, 1, a, inner, b,
                stride, 0, c, columns);
    return;
  }
  for (int j = 0; j < columns; j++)
    for (int i = 0; i < rows; i++)
      c[rdc_at(i, columns) + j] = rdc_dot(inner, a + rdc_at(i, inner), b + rdc_at(j, stride));
}

static void weigh(int n, const double *weights, double *v) {
  for (int i = 0; weights && i < n; i++) v[i] *= weights[i];
}

/* Eliminates `width` columns from column j on. Returns whether their pivots are all nonzero. */
static bool eliminate(rdc_lu *lu, int j, int width) {
  int n = lu->size, end = j + width, rest = n - end;
  double *a = lu->factors, *panel = a + rdc_at(j, n) + j;
  bool regular = LAPACKE_dgetf2_work(LAPACK_COL_MAJOR, n - j, width, panel, n, lu->pivots + j) == 0;
  for (int i = j; i < end; i++) lu->pivots[i] += j;
  if (j > 0) LAPACKE_dlaswp_work(LAPACK_COL_MAJOR, j, a, n, j + 1, end, lu->pivots, 1);
  if (rest == 0) return regular;
  double *right = panel + rdc_at(width, n);
  LAPACKE_dlaswp_work(LAPACK_COL_MAJOR, rest, right - j, n, j + 1, end, lu->pivots, 1);
  cblas_dtrsm(CblasColMajor, CblasLeft, CblasLower, CblasNoTrans, CblasUnit, width, rest, 1, panel,
              n, right, n);
  cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, rest, rest, width, -1, panel + width, n,
              right, n, 1, right + width, n);
  return regular;
}

/* This is dgetrf, a panel at a time. One call of it could not be interrupted, and OpenBLAS's takes
 * megabytes of stack, which a host's thread may not have. */
static rdc_status factorise(rdc_context *cx, rdc_lu *lu) {
  for (int j = 0, width; j < lu->size; j += width) {
    int left = lu->size - j;
    width = left <= 2 * PANEL ? left : PANEL; /* so little is not worth the BLAS's threads */
    lu->singular |= !eliminate(lu, j, width);
    RDC_TRY(rdc_tick(cx, 0.03 * width * left * left));
  }
  return RDC_OK;
}

rdc_status rdc_lu_factor(rdc_context *cx, const rdc_operator *op, const double *d, double lambda,
                         rdc_lu *lu) {
  int size = op->grid.rows;
  double *a;
  RDC_TRY(rdc_operator_matrix(cx, op, &a));
  *lu = (rdc_lu){.size = size, .factors = a, .pivots = RDC_NEW(cx, int, size)};
  RDC_TRY(cx->status);
  for (int i = 0; i < size; i++) {
    double *row = a + rdc_at(i, size);
    rdc_scale(size, d ? -1 : -lambda, row);
    weigh(size, d, row);
    row[i] += 1;
    lu->norm = rdc_worse(lu->norm, rdc_sum_abs(size, row));
  }
  if (!isfinite(lu->norm))
    return rdc_fail(cx, RDC_INVALID, "lambda times the integral overflows a double");
  return factorise(cx, lu);
}

void rdc_lu_solve(const rdc_lu *lu, bool transposed, int count, double *v) {
  LAPACKE_dgetrs_work(LAPACK_COL_MAJOR, transposed ? 'N' : 'T', lu->size, count, lu->factors,
                      lu->size, lu->pivots, v, lu->size);
}

/* dlacn2 estimates the 1-norm of the transpose, asking for products with it (kase 1) and with the
 * matrix itself (kase 2). */
rdc_status rdc_lu_amplification(rdc_context *cx, const rdc_lu *lu, const double *left,
                                const double *right, double *norm, double *worst) {
  int n = lu->size, kase = 0, saved[3] = {0};
  double *v = RDC_NEW(cx, double, n), *x = RDC_NEW(cx, double, n), largest = -1;
  int *signs = RDC_NEW(cx, int, n);
  RDC_TRY(cx->status);
  *norm = 0;
  for (;;) {
    LAPACKE_dlacn2_work(n, v, x, signs, norm, &kase, saved);
    if (kase == 0) break;
    double trial = rdc_sum_abs(n, x);
    weigh(n, kase == 1 ? left : right, x);
    rdc_lu_solve(lu, kase == 1, 1, x);
    if (worst && kase == 1 && rdc_dot_abs(n, x, right) / trial > largest) {
      largest = rdc_dot_abs(n, x, right) / trial;
      for (int i = 0; i < n; i++) worst[i] = fabs(x[i]) / trial;
    }
    weigh(n, kase == 1 ? right : left, x);
    if (rdc_first_not_finite(n, x) < 0) continue;
    *norm = INFINITY;
    break;
  }
  rdc_free(cx, v), rdc_free(cx, x), rdc_free(cx, signs);
  return RDC_OK;
}

/* Row i of S^-1 is S^-T e_i. */
rdc_status rdc_lu_inverse_norm(rdc_context *cx, const rdc_lu *lu, double *norm) {
  int n = lu->size;
  double *rows = rdc_alloc_matrix(cx, PANEL, (size_t)n);
  RDC_TRY(cx->status);
  *norm = 0;
  for (int first = 0; first < n; first += PANEL) {
    int count = rdc_min(PANEL, n - first);
    rdc_fill(count * n, 0, rows);
    for (int k = 0; k < count; k++) rows[rdc_at(k, n) + first + k] = 1;
    rdc_lu_solve(lu, true, count, rows);
    for (int k = 0; k < count; k++) *norm = rdc_worse(*norm, rdc_sum_abs(n, rows + rdc_at(k, n)));
    RDC_TRY(rdc_tick(cx, 0.03 * count * n * n));
  }
  rdc_free(cx, rows);
  return RDC_OK;
}

double rdc_lu_log_determinant(const rdc_lu *lu, double *sign) {
  double logarithm = 0;
  *sign = 1;
  for (int i = 0; i < lu->size; i++) {
    double pivot = lu->factors[rdc_at(i, lu->size) + i];
    logarithm += log(fabs(pivot));
    if ((pivot < 0) != (lu->pivots[i] != i + 1)) *sign = -*sign;
  }
  return logarithm;
}

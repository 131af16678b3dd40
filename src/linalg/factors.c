/* Norms of an inverse. The estimates are by Hager's method as LAPACK's dlacn2 has it, which needs
 * only products with the matrix and its transpose. */
#include "linalg/factors.h"

#include <lapacke.h>

#include "base/vector.h"

enum { ROWS_PER_SOLVE = 48 }; /* enough for the BLAS to be efficient, and no more memory */

/* dlacn2 estimates the 1-norm of the transpose, asking for products with it (kase 1) and with the
 * matrix itself (kase 2). */
rdc_status rdc_estimate_amplification(rdc_context *cx, const rdc_factors *factors,
                                      const double *left, const double *right, double *norm,
                                      double *worst_row) {
  int n = factors->size, kase = 0, saved[3] = {0};
  double *v = RDC_NEW(cx, double, n), *x = RDC_NEW(cx, double, n), largest = -1;
  int *signs = RDC_NEW(cx, int, n);
  RDC_TRY(cx->status);
  *norm = 0;
  for (;;) {
    LAPACKE_dlacn2_work(n, v, x, signs, norm, &kase, saved);
    if (kase == 0) break;
    double trial = rdc_sum_abs(n, x);
    rdc_weigh(n, kase == 1 ? left : right, x);
    RDC_TRY(factors->solve(factors, cx, kase == 1, 1, x));
    if (worst_row && kase == 1 && rdc_dot_abs(n, x, right) / trial > largest) {
      largest = rdc_dot_abs(n, x, right) / trial;
      for (int i = 0; i < n; i++) worst_row[i] = fabs(x[i]) / trial;
    }
    rdc_weigh(n, kase == 1 ? right : left, x);
    if (rdc_first_not_finite(n, x) < 0) continue;
    *norm = INFINITY;
    break;
  }
  rdc_free(cx, v), rdc_free(cx, x), rdc_free(cx, signs);
  return RDC_OK;
}

rdc_status rdc_estimate_inverse_norm(rdc_context *cx, const rdc_factors *factors, double *norm) {
  if (factors->balanced) factors = factors->balanced;
  *norm = INFINITY;
  return factors->singular ? RDC_OK
                           : rdc_estimate_amplification(cx, factors, NULL, NULL, norm, NULL);
}

/* Row i of S^-1 is S^-T e_i. */
rdc_status rdc_inverse_norm(rdc_context *cx, const rdc_factors *factors, double *norm) {
  if (factors->balanced) factors = factors->balanced;
  int n = factors->size;
  *norm = factors->singular ? INFINITY : 0;
  if (factors->singular) return RDC_OK;
  double *rows = rdc_alloc_matrix(cx, ROWS_PER_SOLVE, (size_t)n);
  RDC_TRY(cx->status);
  for (int first = 0; first < n; first += ROWS_PER_SOLVE) {
    int count = rdc_min(ROWS_PER_SOLVE, n - first);
    rdc_fill(count * n, 0, rows);
    for (int k = 0; k < count; k++) rows[rdc_at(k, n) + first + k] = 1;
    RDC_TRY(factors->solve(factors, cx, true, count, rows));
    for (int k = 0; k < count; k++) *norm = rdc_worse(*norm, rdc_sum_abs(n, rows + rdc_at(k, n)));
  }
  rdc_free(cx, rows);
  return RDC_OK;
}

typedef struct {
  rdc_factors factors;
  const double *d;
} unbalanced;

static void weigh_all(const unbalanced *own, bool divide, int count, double *v) {
  for (int k = 0; k < count; k++, v += own->factors.size)
    for (int i = 0; i < own->factors.size; i++) v[i] = divide ? v[i] / own->d[i] : v[i] * own->d[i];
}

static rdc_status solve_unbalanced(const rdc_factors *self, rdc_context *cx, bool transposed,
                                   int count, double *v) {
  weigh_all((const unbalanced *)self, !transposed, count, v);
  RDC_TRY(self->balanced->solve(self->balanced, cx, transposed, count, v));
  weigh_all((const unbalanced *)self, transposed, count, v);
  return RDC_OK;
}

static double complex unbalanced_determinant(const rdc_factors *self) {
  return self->balanced->log_determinant(self->balanced);
}

static void release_unbalanced(const rdc_factors *self, rdc_context *cx) {
  self->balanced->release(self->balanced, cx);
}

rdc_status rdc_unbalance_factors(rdc_context *cx, const double *d, const rdc_factors **factors) {
  unbalanced *own = RDC_NEW(cx, unbalanced, 1);
  RDC_TRY(cx->status);
  *own = (unbalanced){**factors, d};
  own->factors.solve = solve_unbalanced;
  own->factors.log_determinant = unbalanced_determinant;
  own->factors.release = release_unbalanced;
  own->factors.balanced = *factors;
  *factors = &own->factors;
  return RDC_OK;
}

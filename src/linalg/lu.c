/* Gaussian elimination with partial pivoting: LAPACK's blocked dgetrf, a few columns at a time. One
 * call of dgetrf could not be interrupted, and OpenBLAS's takes megabytes of stack, which a host's
 * thread may not have.
 *
 * LAPACK reads a matrix stored by rows as its transpose, so S is solved with 'T'. The _work
 * routines are used because they allocate nothing. */
#include "linalg/lu.h"

#include <cblas.h>
#include <lapacke.h>

#include "base/vector.h"

_Static_assert(sizeof(lapack_int) == sizeof(int), "rdc needs a LAPACK with 32-bit integers");

enum { COLUMNS_PER_STEP = 48 }; /* enough for the update to run at the BLAS's full speed */

typedef struct {
  rdc_factors factors;
  double *a;
  int *pivots;
} lu;

/* Eliminates `width` columns from column j on. Returns whether their pivots are all nonzero. */
static bool eliminate(lu *own, int j, int width) {
  int n = own->factors.size, end = j + width, rest = n - end;
  double *corner = own->a + rdc_at(j, n) + j;
  bool regular =
      LAPACKE_dgetf2_work(LAPACK_COL_MAJOR, n - j, width, corner, n, own->pivots + j) == 0;
  for (int i = j; i < end; i++) own->pivots[i] += j;
  if (j > 0) LAPACKE_dlaswp_work(LAPACK_COL_MAJOR, j, own->a, n, j + 1, end, own->pivots, 1);
  if (rest == 0) return regular;
  double *right = corner + rdc_at(width, n);
  LAPACKE_dlaswp_work(LAPACK_COL_MAJOR, rest, right - j, n, j + 1, end, own->pivots, 1);
  cblas_dtrsm(CblasColMajor, CblasLeft, CblasLower, CblasNoTrans, CblasUnit, width, rest, 1, corner,
              n, right, n);
  cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, rest, rest, width, -1, corner + width, n,
              right, n, 1, right + width, n);
  return regular;
}

static rdc_status solve(const rdc_factors *self, rdc_context *cx, bool transposed, int count,
                        double *v) {
  const lu *own = (const lu *)self;
  int n = self->size;
  LAPACKE_dgetrs_work(LAPACK_COL_MAJOR, transposed ? 'N' : 'T', n, count, own->a, n, own->pivots, v,
                      n);
  return rdc_tick(cx, RDC_BLAS_WORK * count * n * n);
}

static double log_determinant(const rdc_factors *self, double *sign) {
  const lu *own = (const lu *)self;
  double logarithm = 0;
  *sign = 1;
  for (int i = 0; i < self->size; i++) {
    double pivot = own->a[rdc_at(i, self->size) + i];
    logarithm += log(fabs(pivot));
    if ((pivot < 0) != (own->pivots[i] != i + 1)) *sign = -*sign;
  }
  return logarithm;
}

static void release(const rdc_factors *self, rdc_context *cx) {
  rdc_free(cx, ((const lu *)self)->a);
}

rdc_status rdc_lu_factorise(rdc_context *cx, const rdc_operator *op, const rdc_factors **factors) {
  int n = op->rows;
  lu *own = RDC_NEW(cx, lu, 1);
  int *pivots = RDC_NEW(cx, int, n);
  RDC_TRY(cx->status);
  *own = (lu){{.size = n, .solve = solve, .log_determinant = log_determinant, .release = release},
              .pivots = pivots};
  *factors = &own->factors;
  RDC_TRY(rdc_operator_matrix(cx, op, &own->a));
  for (int i = 0; i < n; i++) {
    double *row = own->a + rdc_at(i, n);
    rdc_scale(n, -1, row);
    row[i] += 1;
    own->factors.norm = rdc_worse(own->factors.norm, rdc_sum_abs(n, row));
  }
  if (!isfinite(own->factors.norm))
    return rdc_fail(cx, RDC_INVALID, "lambda times the integral overflows a double");
  for (int j = 0, width; j < n; j += width) {
    int left = n - j;
    /* So little is not worth the BLAS's threads. */
    width = left <= 2 * COLUMNS_PER_STEP ? left : COLUMNS_PER_STEP;
    own->factors.singular |= !eliminate(own, j, width);
    RDC_TRY(rdc_tick(cx, RDC_BLAS_WORK * width * left * left));
  }
  return RDC_OK;
}

/* Gaussian elimination with partial pivoting: LAPACK's blocked getrf, a few columns at a time. One
 * call of getrf could not be interrupted, and OpenBLAS's takes megabytes of stack, which a host's
 * thread may not have.
 *
 * LAPACK reads a matrix stored by rows as its transpose, so S is solved with 'T'. */
#include "linalg/lu.h"

#include "base/vector.h"
#include "linalg/scalar.h"

enum { COLUMNS_PER_STEP = 48 }; /* enough for the update to run at the BLAS's full speed */

typedef struct {
  rdc_factors factors;
  int order, parts;
  double *a;
  int *pivots;
} lu;

static double *entry(const lu *own, int row, int column) {
  return own->a + (rdc_at(column, own->order) + row) * own->parts;
}

/* Eliminates `width` columns from column j on. Returns whether their pivots are all nonzero. */
static bool eliminate(lu *own, int j, int width) {
  int n = own->order, parts = own->parts, end = j + width, rest = n - end;
  bool regular = rdc_getf2(parts, n - j, width, entry(own, j, j), n, own->pivots + j);
  for (int i = j; i < end; i++) own->pivots[i] += j;
  if (j > 0) rdc_laswp(parts, j, own->a, n, j, end, own->pivots);
  if (rest == 0) return regular;
  rdc_laswp(parts, rest, entry(own, 0, end), n, j, end, own->pivots);
  rdc_trsm(parts, width, rest, entry(own, j, j), entry(own, j, end), n);
  rdc_gemm(parts, rest, rest, width, entry(own, end, j), entry(own, j, end), entry(own, end, end),
           n);
  return regular;
}

/* S^H x = v is S^T conj(x) = conj(v). */
static rdc_status solve_complex(const lu *own, rdc_context *cx, bool transposed, int count,
                                double *v) {
  int n = own->order;
  double *b = rdc_alloc_matrix(cx, (size_t)count, rdc_at(2, n)), sign = transposed ? -1 : 1;
  RDC_TRY(cx->status);
  for (size_t first = 0; first < rdc_at(count, 2 * n); first += rdc_at(2, n))
    for (size_t i = 0; i < (size_t)n; i++)
      b[first + 2 * i] = v[first + i], b[first + 2 * i + 1] = sign * v[first + n + i];
  rdc_getrs(2, !transposed, n, count, own->a, own->pivots, b);
  for (size_t first = 0; first < rdc_at(count, 2 * n); first += rdc_at(2, n))
    for (size_t i = 0; i < (size_t)n; i++)
      v[first + i] = b[first + 2 * i], v[first + n + i] = sign * b[first + 2 * i + 1];
  rdc_free(cx, b);
  return RDC_OK;
}

static rdc_status solve(const rdc_factors *self, rdc_context *cx, bool transposed, int count,
                        double *v) {
  const lu *own = (const lu *)self;
  if (own->parts == 2)
    RDC_TRY(solve_complex(own, cx, transposed, count, v));
  else
    rdc_getrs(1, !transposed, own->order, count, own->a, own->pivots, v);
  return rdc_tick(cx, RDC_BLAS_WORK * count * self->size * self->size);
}

static double complex log_determinant(const rdc_factors *self) {
  const lu *own = (const lu *)self;
  double logarithm = 0;
  double complex phase = 1;
  for (int i = 0; i < own->order; i++) {
    double complex pivot = rdc_scalar_at(own->parts, entry(own, i, i), 0);
    logarithm += log(cabs(pivot));
    if (pivot != 0) phase *= (own->pivots[i] == i + 1 ? pivot : -pivot) / cabs(pivot);
  }
  return CMPLX(logarithm, own->parts == 2 ? carg(phase) : fabs(carg(phase)));
}

static void release(const rdc_factors *self, rdc_context *cx) {
  rdc_free(cx, ((const lu *)self)->a);
}

rdc_status rdc_lu_factorise(rdc_context *cx, const rdc_operator *op, const rdc_factors **factors) {
  int n = rdc_order_of(op), parts = rdc_parts_of(op);
  lu *own = RDC_NEW(cx, lu, 1);
  int *pivots = RDC_NEW(cx, int, n);
  RDC_TRY(cx->status);
  *own = (lu){{RDC_DENSE, .size = op->rows, .work = parts * parts * pow(n, 3), .solve = solve,
               .log_determinant = log_determinant, .release = release},
              n,
              parts,
              .pivots = pivots};
  *factors = &own->factors;
  RDC_TRY(rdc_operator_matrix(cx, op, &own->a));
  for (int i = 0; i < n; i++) {
    rdc_scale(op->rows, -1, entry(own, 0, i));
    *entry(own, i, i) += 1;
    own->factors.norm = rdc_worse(own->factors.norm, rdc_sum_abs(op->rows, entry(own, 0, i)));
  }
  if (!isfinite(own->factors.norm))
    return rdc_fail(cx, RDC_INVALID, "lambda times the integral overflows a double");
  for (int j = 0, width; j < n; j += width) {
    int left = n - j;
    /* So little is not worth the BLAS's threads. */
    width = left <= 2 * COLUMNS_PER_STEP ? left : COLUMNS_PER_STEP;
    own->factors.singular |= !eliminate(own, j, width);
    RDC_TRY(rdc_tick(cx, RDC_BLAS_WORK * parts * parts * width * left * left));
  }
  return RDC_OK;
}

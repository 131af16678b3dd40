/* LAPACK's blocked sytrd, gehrd and ormqr, a panel of columns at a time. One call of any of them
 * could not be interrupted for seconds. */
#include "linalg/reduction.h"

#include <cblas.h>

#include "base/vector.h"
#include "linalg/auxiliary.h"

/* LAPACK's own block size, and the order below which it uses no blocks. */
enum { PANEL = 32, SMALL = 128 };

/* Enough reflectors for their product to run at the BLAS's full speed. */
enum { REFLECTORS_PER_STEP = 96 };

typedef lapack_complex_double pair;

static double *entry(rdc_reduction r, int row, int column) {
  return r.a + (rdc_at(column, r.n) + row) * r.parts;
}

static double *tau_of(rdc_reduction r, int j) { return r.tau + rdc_at(j, r.parts); }

/* Half of the work of a panel is in products with single vectors. */
static rdc_status tick(rdc_context *cx, rdc_reduction r, int j) {
  return rdc_tick(cx, RDC_LOOP_WORK * r.parts * r.parts * PANEL * r.n * (r.n - j));
}

static void tridiagonalise_panel(rdc_reduction r, int j, int width, double *beside, double *w) {
  int order = r.n - j, rest = order - width;
  double *v = entry(r, j + width, j), *below = w + rdc_at(width, r.parts);
  (r.parts == 1 ? RDC_DLATRD : RDC_ZLATRD)("L", &order, &width, entry(r, j, j), &r.n, beside + j,
                                           tau_of(r, j), w, &r.n, 1);
  if (rest == 0) return;
  if (r.parts == 1)
    cblas_dsyr2k(CblasColMajor, CblasLower, CblasNoTrans, rest, width, -1, v, r.n, below, r.n, 1,
                 entry(r, j + width, j + width), r.n);
  else
    cblas_zher2k(CblasColMajor, CblasLower, CblasNoTrans, rest, width, (double[]){-1, 0}, v, r.n,
                 below, r.n, 1, entry(r, j + width, j + width), r.n);
}

rdc_status rdc_tridiagonalise(rdc_context *cx, rdc_reduction r, double *diagonal, double *beside) {
  double *w = RDC_NEW(cx, double, rdc_at(PANEL * r.parts, r.n));
  RDC_TRY(cx->status);
  for (int j = 0; j < r.n; j += PANEL) {
    tridiagonalise_panel(r, j, rdc_min(PANEL, r.n - j), beside, w);
    RDC_TRY(tick(cx, r, j));
  }
  for (int j = 0; j < r.n; j++) diagonal[j] = *entry(r, j, j);
  rdc_free(cx, w);
  return RDC_OK;
}

/* Applies the block reflector of the columns from j on, or its adjoint, to the rows of c below j.
 */
static void reflect(rdc_reduction r, bool adjoint, int j, int width, const double *t, int columns,
                    double *c, double *work) {
  int rows = r.n - j - 1;
  const double *v = entry(r, j + 1, j);
  c += rdc_at(j + 1, r.parts);
  if (r.parts == 1)
    LAPACKE_dlarfb_work(LAPACK_COL_MAJOR, 'L', adjoint ? 'T' : 'N', 'F', 'C', rows, columns, width,
                        v, r.n, t, width, c, r.n, work, columns);
  else
    LAPACKE_zlarfb_work(LAPACK_COL_MAJOR, 'L', adjoint ? 'C' : 'N', 'F', 'C', rows, columns, width,
                        (const pair *)v, r.n, (const pair *)t, width, (pair *)c, r.n, (pair *)work,
                        columns);
}

/* A -= Y V^H, in some rows and columns. V is the panel at j, whose row i goes with column i of A.
 */
static void reflect_rows(rdc_reduction r, int j, const double *y, const double *v, int rows,
                         int first, int columns) {
  const double *own = v + rdc_at(first - j - 1, r.parts);
  if (r.parts == 1)
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, rows, columns, PANEL, -1, y, r.n, own, r.n,
                1, entry(r, 0, first), r.n);
  else
    cblas_zgemm(CblasColMajor, CblasNoTrans, CblasConjTrans, rows, columns, PANEL,
                (double[]){-1, 0}, y, r.n, own, r.n, (double[]){1, 0}, entry(r, 0, first), r.n);
}

/* The panel's reflectors with their ones and zeros, from row j + 1 on. */
static void spell_out(rdc_reduction r, int j, double *v) {
  for (int k = 0; k < PANEL; k++, v += rdc_at(r.n, r.parts)) {
    rdc_copy((r.n - j - 1) * r.parts, entry(r, j + 1, j + k), v);
    rdc_fill((k + 1) * r.parts, 0, v);
    v[rdc_at(k, r.parts)] = 1;
  }
}

static void reduce_panel(rdc_reduction r, int j, double *work) {
  int width = PANEL, first = j + 1, rest = r.n - j - PANEL;
  double *y = work, *v = y + rdc_at(PANEL * r.parts, r.n), *t = v + rdc_at(PANEL * r.parts, r.n);
  (r.parts == 1 ? RDC_DLAHR2 : RDC_ZLAHR2)(&r.n, &first, &width, entry(r, 0, j), &r.n, tau_of(r, j),
                                           t, &width, y, &r.n);
  spell_out(r, j, v);
  reflect_rows(r, j, y, v, r.n, j + PANEL, rest);
  reflect_rows(r, j, y, v, j + 1, j + 1, PANEL - 1);
  reflect(r, true, j, PANEL, t, rest, entry(r, 0, j + PANEL), work);
}

rdc_status rdc_reduce_to_hessenberg(rdc_context *cx, rdc_reduction r) {
  int j = 0, panels = r.n > SMALL ? 3 * PANEL : 0;
  double *work = RDC_NEW(cx, double, rdc_at((panels + 2) * r.parts, r.n));
  RDC_TRY(cx->status);
  for (; r.n - j > SMALL; j += PANEL) {
    reduce_panel(r, j, work);
    RDC_TRY(tick(cx, r, j));
  }
  /* This clears the factors of the columns before its first, so it is given others. */
  double *tau = work + rdc_at(r.parts, r.n);
  if (r.parts == 1)
    LAPACKE_dgehrd_work(LAPACK_COL_MAJOR, r.n, j + 1, r.n, r.a, r.n, tau, work, r.n);
  else
    LAPACKE_zgehrd_work(LAPACK_COL_MAJOR, r.n, j + 1, r.n, (pair *)r.a, r.n, (pair *)tau,
                        (pair *)work, r.n);
  rdc_copy((r.n - j) * r.parts, tau + rdc_at(j, r.parts), tau_of(r, j));
  rdc_free(cx, work);
  return RDC_OK;
}

rdc_status rdc_reflect_back(rdc_context *cx, rdc_reduction r, int filled, int count, double *v) {
  int step = rdc_min(REFLECTORS_PER_STEP, rdc_max(count, PANEL / 4));
  double *t = RDC_NEW(cx, double, rdc_at(step * r.parts, step + count));
  RDC_TRY(cx->status);
  for (int end = filled - 1; end > 0; end -= step) {
    int j = rdc_max(0, end - step), width = end - j, rows = r.n - j - 1;
    if (r.parts == 1)
      LAPACKE_dlarft_work(LAPACK_COL_MAJOR, 'F', 'C', rows, width, entry(r, j + 1, j), r.n,
                          tau_of(r, j), t, width);
    else
      LAPACKE_zlarft_work(LAPACK_COL_MAJOR, 'F', 'C', rows, width, (pair *)entry(r, j + 1, j), r.n,
                          (pair *)tau_of(r, j), (pair *)t, width);
    reflect(r, false, j, width, t, count, v, t + rdc_at(step * r.parts, step));
    RDC_TRY(rdc_tick(cx, RDC_BLAS_WORK * 2 * r.parts * r.parts * width * rows * count));
  }
  rdc_free(cx, t);
  return RDC_OK;
}

/* The Lebesgue constant: the sum of |r_i(x)| is sampled across every gap between nodes, and then
 * on ever finer grids around the largest few samples. */
#include "approx/rational.h"
#include "approx/vp.h"
#include "base/vector.h"

enum { BATCH = 32, PER_GAP = 8, CANDIDATES = 6, ZOOMS = 7 };

/* The Lebesgue function at up to BATCH ascending points; r is room for the basis at them. */
static rdc_status lebesgue_function(rdc_context *cx, const rdc_interpolant *f, int count,
                                    const double *x, double *r, double *sums) {
  int stride = f->count + f->M;
  if (f->kind == RDC_VP) {
    double gap[BATCH], a = f->domain.a, b = f->domain.b;
    rdc_rule points = {count, 0, gap, NULL};
    for (int k = 0; k < count; k++) {
      points.left += x[k] - a < b - x[k];
      gap[k] = fmin(x[k] - a, b - x[k]) / ((b - a) / 2);
    }
    RDC_TRY(rdc_vp_basis(cx, f->count, f->M, &points, r));
  } else {
    RDC_TRY(rdc_rational_basis(cx, f, count, x, r));
  }
  for (int k = 0; k < count; k++) sums[k] = rdc_sum_abs(f->count, r + rdc_at(k, stride));
  return RDC_OK;
}

static rdc_status zoom(rdc_context *cx, const rdc_interpolant *f, double lo, double hi, double *r,
                       double *constant) {
  for (int level = 0; level < ZOOMS; level++) {
    double x[BATCH], sums[BATCH];
    for (int k = 0; k < BATCH; k++) x[k] = fmin(hi, lo + (hi - lo) * k / (BATCH - 1));
    RDC_TRY(lebesgue_function(cx, f, BATCH, x, r, sums));
    int best = rdc_index_of_largest(BATCH, sums);
    *constant = rdc_worse(*constant, sums[best]);
    lo = x[rdc_max(best - 1, 0)];
    hi = x[rdc_min(best + 1, BATCH - 1)];
  }
  return RDC_OK;
}

rdc_status rdc_lebesgue(rdc_context *cx, const rdc_interpolant *f, double *constant) {
  int count = PER_GAP * (f->count + 1) + 1;
  double *x = RDC_NEW(cx, double, count), *sums = RDC_NEW(cx, double, count);
  double *r = rdc_alloc_matrix(cx, BATCH, (size_t)f->count + (size_t)f->M);
  RDC_TRY(cx->status);
  for (int gap = 0; gap <= f->count; gap++) {
    double lo = gap > 0 ? rdc_nodes(f)[gap - 1] : f->domain.a;
    double hi = gap < f->count ? rdc_nodes(f)[gap] : f->domain.b;
    for (int k = 0; k < PER_GAP; k++) x[PER_GAP * gap + k] = lo + (hi - lo) * k / PER_GAP;
  }
  x[count - 1] = f->domain.b;
  for (int k = 0; k < count; k += BATCH)
    RDC_TRY(lebesgue_function(cx, f, rdc_min(BATCH, count - k), x + k, r, sums + k));
  *constant = 1;
  for (int candidate = 0; candidate < CANDIDATES; candidate++) {
    int best = rdc_index_of_largest(count, sums), lo = rdc_max(best - 1, 0);
    int hi = rdc_min(best + 1, count - 1);
    RDC_TRY(zoom(cx, f, x[lo], x[hi], r, constant));
    rdc_fill(hi - lo + 1, 0, sums + lo);
  }
  if (isfinite(*constant)) return RDC_OK;
  return rdc_fail(cx, RDC_INVALID, "the Lebesgue constant overflows a double");
}

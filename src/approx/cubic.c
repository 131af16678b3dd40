/* Each formula is written with the share that a piece has of a pair, and not with products of
 * widths, so that x may be in any unit. */
#include "approx/cubic.h"

#include <lapacke.h>

#include "base/vector.h"

/* Two pieces that adjoin: the slopes of their chords, and their shares of the two widths. */
typedef struct {
  double near, far, near_share, far_share;
} pair;

/* From knot k on, in steps of 1 or -1. */
static pair pair_from(const double *x, const double *y, int k, int step) {
  int middle = k + step, end = middle + step;
  double near = x[middle] - x[k], far = x[end] - x[middle];
  return (pair){(y[middle] - y[k]) / near, (y[end] - y[middle]) / far, near / (near + far),
                far / (near + far)};
}

/* That of the parabola through their three knots, at the first. */
static double parabola_slope(pair p) { return p.near + p.near_share * (p.near - p.far); }

static void line_slopes(const double *x, const double *y, double *slopes) {
  rdc_fill(2, (y[1] - y[0]) / (x[1] - x[0]), slopes);
}

/* The right-hand side of an end's condition, far_share slopes[0] + slopes[1]. */
static double not_a_knot(pair p) {
  return (2 + p.near_share) * p.far_share * p.near + p.near_share * p.near_share * p.far;
}

rdc_status rdc_spline_slopes(rdc_context *cx, int count, const double *x, const double *y,
                             double *slopes) {
  if (count == 2) return line_slopes(x, y, slopes), RDC_OK;
  int last = count - 1;
  double *below = rdc_alloc_matrix(cx, 3, (size_t)count), *diagonal = below + count,
         *above = diagonal + count;
  RDC_TRY(cx->status);
  for (int k = 1; k < last; k++) {
    pair p = pair_from(x, y, k - 1, 1);
    below[k - 1] = p.far_share, diagonal[k] = 2, above[k] = p.near_share;
    slopes[k] = 3 * (p.far_share * p.near + p.near_share * p.far);
  }
  bool parabola = count == 3; /* the two conditions are then one */
  for (int side = 0; side < 2; side++) {
    int end = side * last;
    pair p = pair_from(x, y, end, side ? -1 : 1);
    *(side ? below + last - 1 : above) = !parabola;
    diagonal[end] = parabola ? 1 : p.far_share;
    slopes[end] = parabola ? parabola_slope(p) : not_a_knot(p);
  }
  int zero_pivot =
      LAPACKE_dgtsv_work(LAPACK_COL_MAJOR, count, 1, below, diagonal, above, slopes, count);
  rdc_free(cx, below);
  if (zero_pivot == 0) return RDC_OK;
  return rdc_fail(cx, RDC_INVALID, "the knots near x = %.16g are too uneven for a spline",
                  x[zero_pivot - 1]);
}

static bool have_one_sign(double a, double b) { return (a > 0 && b > 0) || (a < 0 && b < 0); }

/* A cubic is monotonic if its slopes have the chord's sign, and at most three times its size. */
static double pchip_end(pair p) {
  double slope = parabola_slope(p);
  if (!have_one_sign(slope, p.near)) return 0;
  return fabs(slope) > 3 * fabs(p.near) ? 3 * p.near : slope;
}

/* Inside, it is a weighted harmonic mean of the two chords. */
void rdc_pchip_slopes(int count, const double *x, const double *y, double *slopes) {
  if (count == 2) {
    line_slopes(x, y, slopes);
    return;
  }
  for (int k = 1; k + 1 < count; k++) {
    pair p = pair_from(x, y, k - 1, 1);
    slopes[k] = have_one_sign(p.near, p.far)
                    ? 3 / ((1 + p.far_share) / p.near + (1 + p.near_share) / p.far)
                    : 0;
  }
  slopes[0] = pchip_end(pair_from(x, y, 0, 1));
  slopes[count - 1] = pchip_end(pair_from(x, y, count - 1, -1));
}

/* Christoffel-Darboux turns both kernels into quotients. In the terms of jacobi.h,
 *
 *     lambda_i k_n(x_i, x) = p_{n+1}(x) / (p_{n+1}'(x_i) (x - x_i)),
 *     k_m(x_i, x) = (u_{m+1}(x) p_{m+1}(x_i) - p_{m+1}(x) u_{m+1}(x_i)) / (rho_m (x - x_i)).
 *
 * Written with u, the second does not cancel near an end. Both cancel near x_i, so the nearest
 * node's term is never formed: the r_i add up to 1, which gives it from the others. */
#include "approx/rational.h"

#include "base/simd.h"
#include "base/vector.h"

/* Of the rounding of the values: it leaves three digits. */
static const double MAX_AMPLIFICATION = 1e-3 / DBL_EPSILON;

/* The extras. P and U are p_{m+1} and u_{m+1} at the nodes, over rho_m p_{n+1}'. */
typedef struct {
  double *gap, *P, *U;
  rdc_recurrence *steps[2];
} layout;

enum { EXTRAS_PER_NODE = 3 + 2 * sizeof(rdc_recurrence) / sizeof(double) };

static layout layout_of(const rdc_interpolant *f) {
  double *gap = rdc_extras(f), *P = gap + f->count, *U = P + f->count;
  rdc_recurrence *steps = (rdc_recurrence *)(U + f->count);
  return (layout){gap, P, U, {steps, steps + f->count}};
}

static rdc_status fill_half(rdc_context *cx, rdc_interpolant *f, const rdc_rule *gauss,
                            rdc_weight w, int side) {
  layout own = layout_of(f);
  rdc_half half = rdc_rule_half(gauss, w, side);
  rdc_recurrence_fill(half.w, f->count, own.steps[side]);
  double order = 2 * f->count + w.alpha + w.beta + 1, rho = own.steps[side][f->m].rho;
  for (int first = half.begin; first < half.end; first += RDC_LANES) {
    rdc_lanes at;
    rdc_lanes_start(&at, rdc_min(RDC_LANES, half.end - first), own.gap + first);
    rdc_lanes_advance(&at, own.steps[side], f->m + 1);
    for (int l = 0; l < at.count; l++) {
      /* |p_{n+1}'| follows from the Gauss weight, and its sign alternates from the end. */
      int i = first + l, from_end = side == 0 ? i : f->count - 1 - i;
      double scale = sqrt(gauss->weight[i] * own.gap[i] * (2 - own.gap[i]) / order) / rho;
      if (from_end % 2) scale = -scale;
      own.P[i] = rdc_lanes_unscale(&at, l, scale * at.p[l], 1);
      own.U[i] = rdc_lanes_unscale(&at, l, scale * at.u[l], 1);
    }
    RDC_TRY(rdc_tick(cx, 16.0 * f->m));
  }
  return RDC_OK;
}

rdc_status rdc_rational_shape(rdc_context *cx, rdc_weight w, rdc_domain domain, int n, int m,
                              rdc_rule *gauss, rdc_interpolant **shape) {
  rdc_interpolant *f = *shape =
      rdc_interpolant_new(cx, RDC_RATIONAL, domain, n + 1, rdc_at(n + 1, EXTRAS_PER_NODE));
  RDC_TRY(cx->status);
  RDC_TRY(rdc_gauss(cx, w, 1, n + 1, gauss));
  f->m = m;
  f->left = gauss->left;
  for (int i = 0; i <= n; i++) rdc_nodes(f)[i] = rdc_rule_node(gauss, i, domain.a, domain.b);
  rdc_copy(n + 1, gauss->gap, layout_of(f).gap);
  RDC_TRY(fill_half(cx, f, gauss, w, 0));
  return fill_half(cx, f, gauss, w, 1);
}

/* A point as one end sees it. p and u are p_{m+1} and u_{m+1}, times p_{n+1} / k_m. */
typedef struct {
  double t, p, u;
} view;

typedef struct {
  view from[2];
} point;

/* The other end's view. Mirroring changes the sign of p_k for odd k, and u follows from its
 * definition with p_m = (p_{m+1} - u / b) / rho. */
static view opposite(const rdc_interpolant *f, view v, const rdc_recurrence *near,
                     const rdc_recurrence *far) {
  double sign = (f->count + f->m + 1) % 2 ? -1 : 1, b = 1 / near->gain;
  return (view){2 - v.t, sign * v.p, sign * (b * v.p + far->rho / near->rho * (b * v.p - v.u))};
}

/* Runs the recurrences for up to RDC_LANES points. */
static void prepare(const rdc_interpolant *f, int count, const double *x, point *points) {
  layout own = layout_of(f);
  double a = f->domain.a, b = f->domain.b, half = (b - a) / 2;
  for (int side = 0; side < 2; side++) {
    int index[RDC_LANES], used = 0;
    double t[RDC_LANES];
    for (int k = 0; k < count; k++) {
      if ((x[k] - a >= b - x[k]) != side) continue;
      index[used] = k;
      t[used++] = (side ? b - x[k] : x[k] - a) / half;
    }
    if (used == 0) continue;
    rdc_lanes low, high;
    rdc_lanes_start(&low, used, t);
    rdc_lanes_advance(&low, own.steps[side], f->m + 1);
    high = low;
    rdc_lanes_advance(&high, own.steps[side], f->count);
    for (int l = 0; l < used; l++) {
      double scale = ldexp(high.p[l] / low.sum[l], (int)(high.shift[l] - low.shift[l]));
      view near = {t[l], scale * low.p[l], scale * low.u[l]};
      points[index[l]].from[side] = near;
      points[index[l]].from[!side] =
          opposite(f, near, own.steps[side] + f->m, own.steps[!side] + f->m);
    }
  }
}

static inline double quotient(layout own, view v, int i) {
  double distance = own.gap[i] - v.t;
  return (v.u * own.P[i] - v.p * own.U[i]) / (distance * distance);
}

RDC_VECTORISED static void quotients(layout own, view v, int begin, int end, double *r) {
  RDC_SIMD
  for (int i = begin; i < end; i++) r[i] = quotient(own, v, i);
}

/* Sets r_i(x) for all nodes but the nearest, which gets 0 and is returned. */
static int far_terms(const rdc_interpolant *f, double x, const point *at, double *r) {
  int nearest = rdc_nearest_node(f, x);
  if (x == rdc_nodes(f)[nearest]) {
    rdc_fill(f->count, 0, r);
    return nearest;
  }
  quotients(layout_of(f), at->from[0], 0, f->left, r);
  quotients(layout_of(f), at->from[1], f->left, f->count, r);
  r[nearest] = 0;
  return nearest;
}

/* Adds sum_i r_i (values_i - base) and sum_i |r_i|, over some nodes of one end. */
RDC_VECTORISED static void add_terms(const rdc_interpolant *f, view v, int begin, int end,
                                     double base, double sums[2]) {
  const layout own = layout_of(f);
  const double *values = rdc_values(f);
  double sum = 0, size = 0;
#pragma omp simd reduction(+ : sum, size)
  for (int i = begin; i < end; i++) {
    double r = quotient(own, v, i);
    sum += r * (values[i] - base);
    size += fabs(r);
  }
  sums[0] += sum, sums[1] += size;
}

/* Also sets what the errors of the values are multiplied by. */
static double value_at(const rdc_interpolant *f, double x, const point *at, double *lebesgue) {
  int nearest = rdc_nearest_node(f, x);
  double base = rdc_values(f)[nearest], sums[2] = {0};
  for (int side = 0; side < 2 && x != rdc_nodes(f)[nearest]; side++) {
    int begin = side ? f->left : 0, end = side ? f->count : f->left;
    add_terms(f, at->from[side], begin, rdc_min(end, nearest), base, sums);
    add_terms(f, at->from[side], rdc_max(begin, nearest + 1), end, base, sums);
  }
  *lebesgue = sums[1];
  return base + sums[0];
}

void rdc_rational_evaluate(const rdc_interpolant *f, int count, const double *x, double *values) {
  point points[RDC_LANES];
  for (int k = 0; k < count; k++) {
    if (k % RDC_LANES == 0) prepare(f, rdc_min(RDC_LANES, count - k), x + k, points);
    double lebesgue, value = value_at(f, x[k], &points[k % RDC_LANES], &lebesgue);
    values[k] = lebesgue < MAX_AMPLIFICATION ? value : NAN;
  }
}

static rdc_wide scaled(double factor, rdc_wide a) {
  return rdc_wide_multiply(rdc_widen(factor), a);
}

/* The p and u of a view, at the distance t from its end. */
static void wide_view(const rdc_interpolant *f, int side, rdc_wide t, rdc_wide view_of[2]) {
  const rdc_recurrence *steps = layout_of(f).steps[side];
  rdc_wide p = {1, 0}, u = {0, 0}, sum = {0, 0};
  for (int k = 0; k < f->count; k++) {
    if (k <= f->m) sum = rdc_wide_add(sum, rdc_wide_multiply(p, p));
    u = rdc_wide_subtract(scaled(steps[k].carry, u), rdc_wide_multiply(t, p));
    p = rdc_wide_add(scaled(steps[k].rho, p), scaled(steps[k].gain, u));
    if (k == f->m) view_of[0] = p, view_of[1] = u;
  }
  for (int k = 0; k < 2; k++) view_of[k] = rdc_wide_multiply(view_of[k], rdc_wide_divide(p, sum));
}

rdc_bounded rdc_rational_wide_value(const rdc_interpolant *f, double x, rdc_wide place) {
  layout own = layout_of(f);
  int nearest = rdc_nearest_node(f, x);
  double base = rdc_values(f)[nearest];
  rdc_wide sum = rdc_widen(base);
  for (int side = 0; side < 2; side++) {
    rdc_wide t = scaled(2, side ? rdc_wide_subtract(rdc_widen(1), place) : place), v[2] = {{0}};
    wide_view(f, side, t, v);
    for (int i = side ? f->left : 0; i < (side ? f->count : f->left); i++) {
      if (i == nearest) continue;
      rdc_wide distance = rdc_wide_subtract(rdc_widen(own.gap[i]), t);
      rdc_wide r =
          rdc_wide_divide(rdc_wide_subtract(scaled(own.P[i], v[1]), scaled(own.U[i], v[0])),
                          rdc_wide_multiply(distance, distance));
      sum = rdc_wide_add(sum, scaled(rdc_values(f)[i] - base, r));
    }
  }
  return (rdc_bounded){sum, RDC_WIDE_EPSILON * rdc_sum_abs(f->count, rdc_values(f))};
}

rdc_status rdc_check_rounding(rdc_context *cx, const rdc_interpolant *f, double x) {
  point at;
  double lebesgue;
  prepare(f, 1, &x, &at);
  value_at(f, x, &at, &lebesgue);
  if (lebesgue < MAX_AMPLIFICATION) return RDC_OK;
  return rdc_fail(cx, RDC_UNRESOLVED,
                  "the value at x = %.16g is lost to rounding: the weight's large exponents "
                  "amplify errors there by %.1e; use a larger theta or the adaptive method",
                  x, lebesgue);
}

rdc_status rdc_rational_basis(rdc_context *cx, const rdc_interpolant *f, int count, const double *x,
                              double *r) {
  point points[RDC_LANES];
  for (int k = 0; k < count; k++, r += f->count) {
    if (k % RDC_LANES == 0) prepare(f, rdc_min(RDC_LANES, count - k), x + k, points);
    int nearest = far_terms(f, x[k], &points[k % RDC_LANES], r);
    double others = 0;
    for (int i = 0; i < f->count; i++) others += r[i];
    r[nearest] = 1 - others;
    RDC_TRY(rdc_tick(cx, f->count));
  }
  return RDC_OK;
}

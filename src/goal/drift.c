/* The kernels' magnitudes are sampled at Chebyshev points and balanced as a matrix, and the
 * logarithms of its scaling are interpolated. Any gauge leaves the eigenvalues as they are, so a
 * poor one can cost only digits, which the estimate then shows. */
#include "goal/drift.h"

#include "base/vector.h"
#include "goal/kernel_sum.h"
#include "linalg/osborne.h"

enum { POINTS = RDC_GAUGE_TERMS };

/* The balancing of more unknowns would take seconds. */
enum { MOST_UNKNOWNS = 8 };

/* A series has converged if so many of its last terms are rounding, beside the sum of all. */
enum { CONVERGED_TERMS = POINTS / 4 };
static const double ROUNDING = 16 * DBL_EPSILON;

/* Any other is cut where it has u to within this, since its wiggles would cost nodes. */
static const double NEAR_ENOUGH = 0.25;

/* The logarithm of the most that a gauge may exceed the eigenfunctions by. That of a mode which
 * vanishes at the end that it drifts to is about 7. */
static const double MOST_OVERHANG = 9;

/* A jump is looked for where u changes by this much between two points, and by so many times what
 * it does beside them. A lower one does no harm. */
static const double LEAST_JUMP = 1, JUMP_CONTRAST = 4;

static double angle_of(int i) { return M_PI * (POINTS - i - 0.5) / POINTS; }

/* The points of each unknown, and the logarithms of their weights in an integral. */
typedef struct {
  double x[POINTS], weight[POINTS];
} samples;

static void place_points(const rdc_gauge *gauge, samples *own) {
  for (int i = 0; i < POINTS; i++) own->x[i] = rdc_gauge_x(gauge, cos(angle_of(i)));
  for (int i = 0; i < POINTS; i++)
    own->weight[i] = log(own->x[rdc_min(i + 1, POINTS - 1)] - own->x[rdc_max(i - 1, 0)]);
}

/* One entry of the kernels' matrix, as a block of `logs`, whose rows are `stride` apart. */
static rdc_status sample_logs(rdc_context *cx, const rdc_kernel_sum *sum, const samples *rows,
                              const samples *columns, int stride, double *logs) {
  double *parts = RDC_NEW(cx, double, 2 * POINTS * POINTS), *im = parts + rdc_at(POINTS, POINTS);
  RDC_TRY(cx->status);
  for (int p = 0; p < 2; p++) {
    rdc_sum_sampler f = rdc_sum_sampler_of(sum + p, RDC_AS_WRITTEN);
    RDC_TRY(rdc_sample_grid(cx, &f.sampler, (rdc_grid){POINTS, POINTS, rows->x, columns->x},
                            p ? im : parts));
  }
  for (int i = 0; i < POINTS; i++)
    for (int j = 0; j < POINTS; j++) {
      double size = hypot(parts[i * POINTS + j], im[i * POINTS + j]);
      bool counts = isnormal(size) && !(rows == columns && i == j);
      logs[rdc_at(i, stride) + j] =
          counts ? log(size) + rows->weight[i] + columns->weight[j] : -INFINITY;
    }
  rdc_free(cx, parts);
  return RDC_OK;
}

/* Where the balanced rows have died away, so have the modes, and a gauge that went on growing would
 * only magnify their errors. So u is held between the least of u - log r and the largest of
 * u + log r, where r is a row's size beside the largest. Returns whether it had to be. */
static bool level_off(int n, const double *logs, const samples *own, double *u) {
  double rows[POINTS], largest = -INFINITY;
  for (int i = 0; i < POINTS; i++) {
    rows[i] = -INFINITY;
    for (int j = 0; j < n; j++) rows[i] = fmax(rows[i], logs[rdc_at(i, n) + j] - own->weight[i]);
    largest = fmax(largest, rows[i]);
  }
  rdc_interval range = RDC_EMPTY, held = RDC_EMPTY;
  for (int i = 0; i < POINTS; i++) {
    range = rdc_hull(range, rdc_point(u[i]));
    held.lo = fmin(held.lo, u[i] - (rows[i] - largest));
    held.hi = fmax(held.hi, u[i] + (rows[i] - largest));
  }
  if (!(range.hi - held.hi > MOST_OVERHANG)) return false;
  for (int i = 0; i < POINTS; i++) u[i] = fmin(held.hi, fmax(held.lo, u[i]));
  return true;
}

/* u(x) - u(y), if the kernel is symmetric in some gauge. */
static rdc_status difference_at(rdc_context *cx, const rdc_kernel_sum *sum, double x, double y,
                                double *difference) {
  double values[2][2];
  for (int p = 0; p < 2; p++) {
    rdc_sum_sampler f = rdc_sum_sampler_of(sum + p, RDC_AS_WRITTEN);
    RDC_TRY(rdc_sample(cx, &f.sampler, 2, (double[]){x, y}, (double[]){y, x}, values[p]));
  }
  *difference =
      (log(hypot(values[0][0], values[1][0])) - log(hypot(values[0][1], values[1][1]))) / 2;
  return RDC_OK;
}

/* Bisects between two points, always where u changes more, and adds a jump if one is left. */
static rdc_status seek_jump(rdc_context *cx, const rdc_kernel_sum *sum, rdc_interval x, double y,
                            rdc_gauge *gauge) {
  double below, above, middle;
  RDC_TRY(difference_at(cx, sum, x.lo, y, &below));
  RDC_TRY(difference_at(cx, sum, x.hi, y, &above));
  for (double at = rdc_middle(x); at > x.lo && at < x.hi; at = rdc_middle(x)) {
    if (!(fabs(above - below) > LEAST_JUMP)) return RDC_OK;
    RDC_TRY(difference_at(cx, sum, at, y, &middle));
    if (fabs(middle - below) > fabs(above - middle))
      x.hi = at, above = middle;
    else
      x.lo = at, below = middle;
  }
  if (isfinite(above - below))
    gauge->at[gauge->jumps] = x.hi, gauge->heights[gauge->jumps++] = above - below;
  return RDC_OK;
}

/* No series could follow a jump, as where a coefficient has layers. They go by the unknown's effect
 * on itself, and are taken out of u. */
static rdc_status take_jumps(rdc_context *cx, const rdc_kernel_sum *sum, const double *x, double *u,
                             rdc_gauge *gauge) {
  for (int i = 1; i + 2 < POINTS && gauge->jumps < RDC_GAUGE_JUMPS; i++) {
    double beside = fmin(fabs(u[i] - u[i - 1]), fabs(u[i + 2] - u[i + 1]));
    int known = gauge->jumps;
    if (fabs(u[i + 1] - u[i]) > fmax(LEAST_JUMP, JUMP_CONTRAST * beside))
      RDC_TRY(seek_jump(cx, sum, (rdc_interval){x[i], x[i + 1]}, x[i - 1], gauge));
    for (int j = i + 1; gauge->jumps > known && j < POINTS; j++) u[j] -= gauge->heights[known];
  }
  return RDC_OK;
}

/* The constant term is left at 0, so that the unknowns of a system keep their units. Returns
 * whether the series has converged. */
static bool expand(double *u, rdc_gauge *gauge) {
  double *c = gauge->series, rest[POINTS] = {0};
  for (int k = 1; k < POINTS; k++)
    for (int i = 0; i < POINTS; i++) {
      int turns = k * (2 * (POINTS - i) - 1) % (4 * POINTS); /* k times the angle, reduced */
      c[k] += 2 * (u[i] - u[POINTS / 2]) * cos(M_PI * turns / (2 * POINTS)) / POINTS;
    }
  double noise = ROUNDING * fmax(1, rdc_sum_abs(POINTS, c));
  for (gauge->count = POINTS; gauge->count > 1 && fabs(c[gauge->count - 1]) <= noise;)
    gauge->count--;
  if (gauge->count <= POINTS - CONVERGED_TERMS) return true;
  for (int k = gauge->count - 1; k > 0; gauge->count = k--) {
    for (int i = 0; i < POINTS; i++) rest[i] += c[k] * cos(k * angle_of(i));
    if (rdc_largest(POINTS, rest) > NEAR_ENOUGH) break;
  }
  return false;
}

rdc_status rdc_find_drift(rdc_context *cx, const rdc_equation *equation, rdc_drift *drift) {
  int unknowns = equation->unknown_count, n = unknowns * POINTS;
  *drift = (rdc_drift){0};
  if (!rdc_has_only_integrals(equation) || unknowns > MOST_UNKNOWNS) return RDC_OK;
  size_t mark = rdc_mark(cx);
  *drift = (rdc_drift){rdc_keep(cx, RDC_NEW(cx, rdc_gauge, unknowns)), .exact = true};
  samples *at = RDC_NEW(cx, samples, unknowns);
  double *logs = rdc_alloc_matrix(cx, (size_t)n + 1, (size_t)n);
  rdc_kernel_sum *sums;
  RDC_TRY(rdc_sum_kernels(cx, equation, rdc_common_factor(equation), &sums));
  for (int i = 0; i < unknowns; i++) {
    drift->gauges[i] = rdc_gauge_on(&equation->unknowns[i].domain);
    place_points(&drift->gauges[i], &at[i]);
  }
  for (int i = 0; i < unknowns; i++)
    for (int j = 0; j < unknowns; j++)
      RDC_TRY(sample_logs(cx, sums + rdc_entry_at(equation, i, j), at + i, at + j, n,
                          logs + rdc_at(i * POINTS, n) + rdc_at(j, POINTS)));
  double *u = logs + rdc_at(n, n);
  RDC_TRY(rdc_balance_logarithms(cx, n, logs, u));
  for (int i = 0; i < unknowns; i++, u += POINTS, logs += rdc_at(POINTS, n)) {
    rdc_gauge *gauge = &drift->gauges[i];
    bool levelled = level_off(n, logs, at + i, u);
    if (!levelled) RDC_TRY(take_jumps(cx, sums + rdc_entry_at(equation, i, i), at[i].x, u, gauge));
    drift->exact &= expand(u, gauge) && !levelled;
    drift->range = fmax(drift->range, rdc_width(rdc_gauge_range(gauge, RDC_ENTIRE)));
  }
  rdc_release(cx, mark);
  return RDC_OK;
}

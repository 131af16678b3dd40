#include "equation/gauge.h"

#include "approx/series.h"
#include "base/elementary.h"
#include "base/vector.h"

enum { BATCH = 64 };

/* What Clenshaw's recurrence loses, as a fraction of the sum of the coefficients. */
static const double ROUNDING = 2 * DBL_EPSILON;

static double bend(const rdc_gauge *gauge, double x) {
  double z = (x - gauge->centre) / gauge->scale;
  return gauge->finite ? z : isinf(z) ? copysign(1, z) : z / hypot(1, z);
}

static double s_of(const rdc_gauge *gauge, double x) {
  return rdc_lesser(1, rdc_greater(-1, (bend(gauge, x) - gauge->middle) / gauge->radius));
}

rdc_gauge rdc_gauge_on(const rdc_domain *domain) {
  rdc_gauge gauge = {rdc_domain_is_finite(domain), .count = 1};
  rdc_interval core =
      gauge.finite ? rdc_domain_range(domain) : (rdc_interval){domain->core_lo, domain->core_hi};
  gauge.centre = rdc_middle(core), gauge.scale = rdc_width(core);
  rdc_interval bent = {bend(&gauge, domain->a), bend(&gauge, domain->b)};
  gauge.middle = rdc_middle(bent), gauge.radius = rdc_width(bent) / 2;
  return gauge;
}

double rdc_gauge_x(const rdc_gauge *gauge, double s) {
  double bent = gauge->middle + gauge->radius * s;
  return gauge->centre + gauge->scale * (gauge->finite ? bent : bent / sqrt(1 - bent * bent));
}

/* Replaces points s by the values there. */
static void sum_series(const rdc_gauge *gauge, int count, double *s) {
  rdc_sum_chebyshev((rdc_interval){-1, 1}, gauge->count, gauge->series, count, s, s);
}

void rdc_gauge_values(const rdc_gauge *gauge, int count, const double *x, double *u) {
  for (int i = 0; i < count; i++) u[i] = s_of(gauge, x[i]);
  sum_series(gauge, count, u);
  for (int k = 0; k < gauge->jumps; k++)
    for (int i = 0; i < count; i++) u[i] += x[i] >= gauge->at[k] ? gauge->heights[k] : 0;
}

/* From samples that are as dense as the extrema of its last term. */
static rdc_interval range_of_series(const rdc_gauge *gauge, rdc_interval x) {
  double s[BATCH], first = acos(s_of(gauge, x.lo)), span = acos(s_of(gauge, x.hi)) - first;
  int count = 2 + (int)fmin(BATCH - 2, 2 * rdc_max(0, gauge->count - 2) * fabs(span) / M_PI + 1);
  for (int i = 1; i + 1 < count; i++) s[i] = cos(first + span * i / (count - 1));
  s[0] = s_of(gauge, x.lo), s[count - 1] = s_of(gauge, x.hi);
  sum_series(gauge, count, s);
  rdc_interval range = RDC_EMPTY;
  for (int i = 0; i < count; i++) range = rdc_hull(range, rdc_point(s[i]));
  return range;
}

rdc_interval rdc_gauge_range(const rdc_gauge *gauge, rdc_interval x) {
  rdc_interval range = RDC_EMPTY;
  double height = 0;
  for (int k = 0; k <= gauge->jumps; height += k < gauge->jumps ? gauge->heights[k] : 0, k++) {
    rdc_interval between = {k > 0 ? gauge->at[k - 1] : -INFINITY,
                            k < gauge->jumps ? nextafter(gauge->at[k], -INFINITY) : INFINITY};
    between = rdc_meet(between, x);
    if (!rdc_is_empty(between))
      range = rdc_hull(range, rdc_interval_add(range_of_series(gauge, between), rdc_point(height)));
  }
  return range;
}

typedef struct {
  rdc_sampler sampler, *kernel;
  const rdc_gauge *row, *column;
} gauged;

/* values[k] *= exp(to[k] - from[k * step]). The factor may overflow where the product does not. */
RDC_VECTORISED static void carry(int count, const double *to, const double *from, int step,
                                 double *values) {
  for (int first = 0; first < count; first += BATCH) {
    double root[BATCH];
    int some = rdc_min(BATCH, count - first);
    RDC_SIMD
    for (int k = 0; k < some; k++)
      root[k] = rdc_lesser((to[first + k] - from[rdc_at(first + k, step)]) / 2, log(RDC_HUGE));
    rdc_each_exp(some, root, root);
    RDC_SIMD
    for (int k = 0; k < some; k++) values[first + k] = values[first + k] * root[k] * root[k];
  }
}

static rdc_status gauged_points(rdc_sampler *self, rdc_context *cx, int count, const double *x,
                                const double *y, double *values) {
  const gauged *own = (gauged *)self;
  RDC_TRY(rdc_sample(cx, own->kernel, count, x, y, values));
  for (int k = 0; k < count; k += BATCH) {
    double from[BATCH], to[BATCH];
    int some = rdc_min(BATCH, count - k);
    rdc_gauge_values(own->row, some, x + k, from);
    rdc_gauge_values(own->column, some, y + k, to);
    carry(some, to, from, 1, values + k);
  }
  return RDC_OK;
}

static rdc_status gauged_grid(rdc_sampler *self, rdc_context *cx, rdc_grid grid, double *values) {
  const gauged *own = (gauged *)self;
  double *from = rdc_alloc_matrix(cx, 1, (size_t)grid.rows + (size_t)grid.columns);
  RDC_TRY(cx->status);
  RDC_TRY(rdc_sample_grid(cx, own->kernel, grid, values));
  double *to = from + grid.rows;
  rdc_gauge_values(own->row, grid.rows, grid.x, from);
  rdc_gauge_values(own->column, grid.columns, grid.y, to);
  for (int i = 0; i < grid.rows; i++)
    carry(grid.columns, to, from + i, 0, values + rdc_at(i, grid.columns));
  rdc_free(cx, from);
  return RDC_OK;
}

static rdc_status gauged_precisely(rdc_sampler *self, rdc_context *cx, rdc_wide x, rdc_wide y,
                                   rdc_bounded *value) {
  const gauged *own = (gauged *)self;
  double from, to;
  RDC_TRY(rdc_sample_precisely(cx, own->kernel, x, y, value));
  rdc_gauge_values(own->row, 1, &x.hi, &from);
  rdc_gauge_values(own->column, 1, &y.hi, &to);
  double root = exp(fmin((to - from) / 2, log(RDC_HUGE)));
  for (int k = 0; k < 2; k++)
    *value = (rdc_bounded){rdc_wide_multiply(rdc_widen(root), value->value), root * value->error};
  return RDC_OK;
}

static double rounding_of(const rdc_gauge *gauge) {
  return ROUNDING *
         (rdc_sum_abs(gauge->count, gauge->series) + rdc_sum_abs(gauge->jumps, gauge->heights));
}

static rdc_status enclose_gauged(rdc_sampler *self, rdc_context *cx, const rdc_box *box,
                                 rdc_enclosure *enclosure) {
  const gauged *own = (gauged *)self;
  RDC_TRY(own->kernel->enclose(own->kernel, cx, box, enclosure));
  rdc_interval exponent =
      rdc_interval_add(rdc_gauge_range(own->column, box->range[1]),
                       rdc_interval_negate(rdc_gauge_range(own->row, box->range[0])));
  rdc_enclosure root = {.range = {exp(exponent.lo / 2), exp(exponent.hi / 2)}};
  root.rounding = root.range.hi * (rounding_of(own->row) + rounding_of(own->column)) / 2;
  *enclosure = rdc_enclose_product(rdc_enclose_product(*enclosure, root), root);
  return RDC_OK;
}

static rdc_status gauged_landmarks(rdc_sampler *self, rdc_context *cx, int count,
                                   const double *grid, rdc_landmarks *landmarks) {
  rdc_sampler *kernel = ((gauged *)self)->kernel;
  return kernel->landmarks(kernel, cx, count, grid, landmarks);
}

rdc_status rdc_change_gauge(rdc_context *cx, const rdc_gauge *gauges, rdc_equation *equation) {
  gauged *own = RDC_NEW(cx, gauged, equation->term_count);
  RDC_TRY(cx->status);
  for (rdc_term *term = equation->terms; term < equation->terms + equation->term_count;
       term++, own++) {
    rdc_sampler *kernel = term->kernel.formula;
    *own = (gauged){{.name = kernel->name,
                     .interpreted = kernel->interpreted,
                     .points = gauged_points,
                     .grid = gauged_grid,
                     .enclose = kernel->enclose ? enclose_gauged : NULL,
                     .precise = kernel->precise ? gauged_precisely : NULL,
                     .landmarks = kernel->landmarks ? gauged_landmarks : NULL},
                    kernel,
                    &gauges[term->equation],
                    &gauges[term->unknown]};
    term->kernel.formula = &own->sampler;
  }
  return RDC_OK;
}

#include "base/sampler.h"

#include "base/vector.h"

rdc_status rdc_require_evaluations(rdc_context *cx, double count) {
  if (cx->evaluations + count <= cx->max_evaluations) return RDC_OK;
  return rdc_fail(cx, RDC_BUDGET,
                  "the budget is too small: at least %.0f kernel values are needed but "
                  "max_evaluations is %.0f",
                  cx->evaluations + count, cx->max_evaluations);
}

rdc_status rdc_charge(rdc_context *cx, bool metered, double count) {
  if (metered) {
    RDC_TRY(rdc_require_evaluations(cx, count));
    cx->evaluations += count;
  }
  return rdc_tick(cx, count);
}

rdc_status rdc_sample(rdc_context *cx, rdc_sampler *f, int count, const double *x, const double *y,
                      double *values) {
  if (count == 0) return RDC_OK;
  RDC_TRY(rdc_charge(cx, f->metered, count));
  return f->points(f, cx, count, x, y, values);
}

static rdc_status sample_row(rdc_context *cx, rdc_sampler *f, double x, int count, const double *y,
                             double *values) {
  enum { BATCH = 512 };
  double xs[BATCH];
  rdc_fill(rdc_min(count, BATCH), x, xs);
  for (int j = 0; j < count; j += BATCH)
    RDC_TRY(rdc_sample(cx, f, rdc_min(count - j, BATCH), xs, y + j, values + j));
  return RDC_OK;
}

rdc_status rdc_sample_grid(rdc_context *cx, rdc_sampler *f, rdc_grid grid, double *values) {
  enum { SLAB = 1 << 22 }; /* values between two polls: enough to be worth threads */
  if (grid.columns == 0) return RDC_OK;
  int step = f->grid ? rdc_max(1, SLAB / grid.columns) : 1;
  for (int i = 0; i < grid.rows; i += step) {
    rdc_grid slab = {rdc_min(step, grid.rows - i), grid.columns, grid.x + i, grid.y};
    double *out = values + rdc_at(i, grid.columns);
    if (f->grid) {
      RDC_TRY(rdc_charge(cx, f->metered, (double)slab.rows * slab.columns));
      RDC_TRY(f->grid(f, cx, slab, out));
    } else {
      RDC_TRY(sample_row(cx, f, grid.x[i], grid.columns, grid.y, out));
    }
  }
  return RDC_OK;
}

rdc_status rdc_sample_precisely(rdc_context *cx, rdc_sampler *f, rdc_wide x, rdc_wide y,
                                rdc_bounded *value) {
  RDC_TRY(rdc_charge(cx, f->metered, 1));
  return f->precise(f, cx, x, y, value);
}

/* A switch in each factor may be the same one, as on the diagonal. If not, the product changes at
 * both, and is no slit unless each factor is 0 on one side. */
rdc_enclosure rdc_enclose_product(rdc_enclosure a, rdc_enclosure b) {
  double size_a = rdc_magnitude(a.range), size_b = rdc_magnitude(b.range);
  if (rdc_is_empty(a.range) || rdc_is_empty(b.range)) return (rdc_enclosure){.range = RDC_EMPTY};
  rdc_enclosure product = {
      .range = rdc_interval_multiply(a.range, b.range),
      .rounding = rdc_times(size_a, b.rounding) + rdc_times(size_b, a.rounding),
      .hidden = rdc_times(size_a, b.hidden) + rdc_times(size_b, a.hidden),
      .switches = a.switches > b.switches ? a.switches : b.switches,
      .zero = a.switches ? a.zero : b.zero,
      .course = rdc_join_courses(a.hidden > 0 || a.switches ? a.course : RDC_EMPTY,
                                 b.hidden > 0 || b.switches ? b.course : RDC_EMPTY),
      .partial = a.partial || b.partial};
  if (a.switches && b.switches && rdc_holds_zero(a.range) && rdc_holds_zero(b.range))
    product.switches = RDC_SEVERAL_SWITCHES, product.hidden = rdc_width(product.range);
  return product;
}

rdc_status rdc_fail_not_finite(rdc_context *cx, const char *name, double value, double x,
                               const double *y) {
  const char *what = isnan(value) ? "NaN" : value > 0 ? "inf" : "-inf";
  if (!y) return rdc_fail(cx, RDC_NOT_FINITE, "%s is not finite (%s) at x = %.16g", name, what, x);
  return rdc_fail(cx, RDC_NOT_FINITE, "%s is not finite (%s) at x = %.16g, y = %.16g", name, what,
                  x, *y);
}

rdc_status rdc_sample_finite(rdc_context *cx, rdc_sampler *f, int count, const double *x,
                             const double *y, double *values) {
  RDC_TRY(rdc_sample(cx, f, count, x, y, values));
  int k = rdc_first_not_finite(count, values);
  return k < 0 ? RDC_OK : rdc_fail_not_finite(cx, f->name, values[k], x[k], y ? y + k : NULL);
}

static rdc_status row_points(rdc_sampler *self, rdc_context *cx, int count, const double *y,
                             const double *none, double *values) {
  rdc_row_sampler *row = (rdc_row_sampler *)self;
  (void)none;
  return rdc_sample_grid(cx, row->kernel, (rdc_grid){1, count, &row->x, y}, values);
}

rdc_row_sampler rdc_row_of(rdc_sampler *kernel, double x) {
  return (rdc_row_sampler){{.name = kernel->name, .points = row_points}, kernel, x};
}

static rdc_status constant_points(rdc_sampler *self, rdc_context *cx, int count, const double *x,
                                  const double *y, double *values) {
  (void)cx, (void)x, (void)y;
  rdc_fill(count, ((rdc_constant *)self)->value, values);
  return RDC_OK;
}

static rdc_status constant_enclosure(rdc_sampler *self, rdc_context *cx, const rdc_box *box,
                                     rdc_enclosure *enclosure) {
  (void)cx, (void)box;
  *enclosure = (rdc_enclosure){.range = rdc_point(((rdc_constant *)self)->value)};
  return RDC_OK;
}

static rdc_sampler *constant_copy(rdc_sampler *self, rdc_context *cx) {
  (void)cx;
  return self;
}

rdc_constant rdc_constant_sampler(const char *name, double value) {
  return (rdc_constant){{.name = name,
                         .points = constant_points,
                         .enclose = constant_enclosure,
                         .copy = constant_copy},
                        value};
}

bool rdc_is_number_sampler(const rdc_sampler *f, double *value) {
  if (f->points != constant_points) return false;
  *value = ((const rdc_constant *)f)->value;
  return true;
}

rdc_sampler *rdc_new_constant(rdc_context *cx, const char *name, double value) {
  rdc_constant *own = RDC_NEW(cx, rdc_constant, 1);
  if (!own) return NULL;
  *own = rdc_constant_sampler(name, value);
  return &own->sampler;
}

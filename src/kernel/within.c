#include "kernel/within.h"

#include "base/vector.h"

rdc_status rdc_sample_limits(rdc_context *cx, const rdc_kernel *kernel, int count, const double *x,
                             double *from, double *to) {
  for (int side = 0; side < 2; side++) {
    rdc_sampler *limit = kernel->limits[side];
    double *ends = side ? to : from;
    rdc_fill(count, side ? INFINITY : -INFINITY, ends);
    if (limit) RDC_TRY(rdc_sample(cx, limit, count, x, NULL, ends));
    for (int i = 0; limit && i < count; i++)
      if (isnan(ends[i])) return rdc_fail_not_finite(cx, limit->name, NAN, x[i], NULL);
  }
  if (kernel->volterra) rdc_copy(count, x, to);
  return RDC_OK;
}

static double sign_within(double from, double to, double y) { return (y <= to) - (y <= from); }

/* From the values at the `kept` points whose sign is not 0, to those at all of them. */
static void spread_out(int count, const double *signs, int kept, double *values) {
  for (int k = count - 1; k >= 0; k--) values[k] = signs[k] == 0 ? 0 : signs[k] * values[--kept];
}

rdc_status rdc_sample_within(rdc_context *cx, const rdc_kernel *kernel, rdc_sampler *f, int count,
                             const double *x, const double *y, double *values) {
  if (rdc_fills_square(kernel)) return rdc_sample(cx, f, count, x, y, values);
  double *signs = rdc_alloc_matrix(cx, 4, (size_t)count);
  RDC_TRY(cx->status);
  double *to = signs + count, *xs = to + count, *ys = xs + count;
  RDC_TRY(rdc_sample_limits(cx, kernel, count, x, signs, to));
  int kept = 0;
  for (int k = 0; k < count; k++) {
    signs[k] = sign_within(signs[k], to[k], y[k]);
    if (signs[k] != 0) xs[kept] = x[k], ys[kept++] = y[k];
  }
  RDC_TRY(rdc_sample(cx, f, kept, xs, ys, values));
  spread_out(count, signs, kept, values);
  rdc_free(cx, signs);
  return RDC_OK;
}

rdc_status rdc_sample_grid_within(rdc_context *cx, const rdc_kernel *kernel, rdc_sampler *f,
                                  rdc_grid grid, bool in_t, double *values) {
  if (rdc_fills_square(kernel)) return rdc_sample_grid(cx, f, grid, values);
  double *signs = rdc_alloc_matrix(cx, 3, (size_t)grid.columns);
  RDC_TRY(cx->status);
  double *y = signs + grid.columns, *inside = y + grid.columns;
  for (int j = 0; j < grid.columns; j++)
    y[j] = in_t ? rdc_domain_x(&kernel->domain, grid.y[j]) : grid.y[j];
  for (int i = 0; i < grid.rows; i++, values += grid.columns) {
    double x = in_t ? rdc_domain_x(&kernel->domain, grid.x[i]) : grid.x[i], from = 0, to = 0;
    RDC_TRY(rdc_sample_limits(cx, kernel, 1, &x, &from, &to));
    int kept = 0;
    for (int j = 0; j < grid.columns; j++) {
      signs[j] = sign_within(from, to, y[j]);
      if (signs[j] != 0) inside[kept++] = grid.y[j];
    }
    if (kept > 0) RDC_TRY(rdc_sample_grid(cx, f, (rdc_grid){1, kept, grid.x + i, inside}, values));
    spread_out(grid.columns, signs, kept, values);
  }
  rdc_free(cx, signs);
  return RDC_OK;
}

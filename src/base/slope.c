/* Slopes need few digits: their error slows Newton's method but does not move its limit. */
#include "base/slope.h"

#include "base/vector.h"

/* Differences are central, and their best step is the cube root of the rounding unit. Where the
 * argument is near a zero, the step is relative to a small part of its largest value where the
 * function has not died away. */
static const double STEP = 0x1p-17, SMALL_PART = 1.0 / 1024;

/* In rounding units: a difference below this has under three digits. */
static const double NOTICED = 1024;

rdc_status rdc_apply(rdc_context *cx, rdc_function *f, int count, const double *x, const double *y,
                     double *values) {
  if (count == 0) return RDC_OK;
  RDC_TRY(rdc_charge(cx, f->metered, count));
  return f->points(f, cx, count, x, y, values);
}

rdc_status rdc_apply_grid(rdc_context *cx, rdc_function *f, rdc_grid grid, double *values) {
  if (grid.rows == 0 || grid.columns == 0) return RDC_OK;
  RDC_TRY(rdc_charge(cx, f->metered, (double)grid.rows * grid.columns));
  return f->grid(f, cx, grid, values);
}

typedef struct {
  rdc_function function, *f, *exact;
  int side, k;
  const double *typical;
} slope;

/* A copy of some points, in which one array can be changed. */
typedef struct {
  int count;
  double *sides[2], *changed;
  double *argument;             /* as it was */
  double *moved[2], *values[2]; /* the argument below and above, and the function there */
} batch;

/* The step down (0) or up (1) is relative to the argument, which counts as at least `least`. */
static rdc_status sample_moved(rdc_context *cx, const slope *own, batch at, int up, double least) {
  for (int j = 0; j < at.count; j++)
    at.changed[j] = at.moved[up][j] =
        at.argument[j] + (up ? STEP : -STEP) * fmax(fabs(at.argument[j]), least);
  return rdc_apply(cx, own->f, at.count, at.sides[0], at.sides[1], at.values[up]);
}

/* Relative steps come first, since they show where the function has died away. */
static rdc_status step_up(rdc_context *cx, const slope *own, batch at, double *least) {
  double largest = 0, size = own->typical ? *own->typical : 0, smallest = INFINITY;
  RDC_TRY(sample_moved(cx, own, at, 1, SMALL_PART * size));
  for (int j = 0; j < at.count; j++)
    if (isfinite(at.values[1][j])) largest = fmax(largest, fabs(at.values[1][j]));
  for (int j = 0; j < at.count; j++)
    smallest = fmin(smallest, fmax(fabs(at.argument[j]), SMALL_PART * size));
  for (int j = 0; j < at.count; j++)
    if (!(fabs(at.values[1][j]) < DBL_EPSILON * largest)) size = fmax(size, fabs(at.argument[j]));
  *least = size > 0 ? SMALL_PART * size : 1;
  return smallest < *least ? sample_moved(cx, own, at, 1, *least) : RDC_OK;
}

/* One-sided where the function is defined on one side only. */
static rdc_status difference(rdc_context *cx, const slope *own, batch at, double least,
                             double *slopes) {
  RDC_TRY(sample_moved(cx, own, at, 0, least));
  if (rdc_first_not_finite(2 * at.count, at.values[0]) >= 0) {
    rdc_copy(at.count, at.argument, at.changed);
    RDC_TRY(rdc_apply(cx, own->f, at.count, at.sides[0], at.sides[1], slopes));
  }
  for (int j = 0; j < at.count; j++) {
    for (int up = 0; up < 2; up++)
      if (!isfinite(at.values[up][j]))
        at.moved[up][j] = at.argument[j], at.values[up][j] = slopes[j];
    double step = at.moved[1][j] - at.moved[0][j];
    slopes[j] = step > 0 ? (at.values[1][j] - at.values[0][j]) / step : 0;
  }
  return RDC_OK;
}

static bool is_noticed(batch at) {
  for (int j = 0; j < at.count; j++)
    if (fabs(at.values[1][j] - at.values[0][j]) > NOTICED * fabs(at.values[1][j]) * DBL_EPSILON)
      return true;
  return false;
}

/* An argument that is nearly 0 throughout says nothing of its unit, and the function may not notice
 * its steps. It is then taken to be in the function's unit, or to be at least 1. */
static rdc_status by_differences(rdc_context *cx, const slope *own, int count, const double *x,
                                 const double *y, double *slopes) {
  const int *width = own->f->width;
  double *room = rdc_alloc_matrix(cx, 5 + (size_t)width[0] + (size_t)width[1], (size_t)count),
         least;
  RDC_TRY(cx->status);
  batch at = {count,
              {room + rdc_at(5, count), y ? room + rdc_at(5 + width[0], count) : NULL},
              room + rdc_at(5 + own->side * width[0] + own->k, count),
              room + rdc_at(4, count),
              {room, room + count},
              {room + rdc_at(2, count), room + rdc_at(3, count)}};
  rdc_copy(width[0] * count, x, at.sides[0]);
  if (y) rdc_copy(width[1] * count, y, at.sides[1]);
  rdc_copy(count, at.changed, at.argument);
  RDC_TRY(step_up(cx, own, at, &least));
  RDC_TRY(difference(cx, own, at, least, slopes));
  double unit = fmax(1, rdc_largest(count, at.values[1]));
  if (!own->typical && least < SMALL_PART * unit && isfinite(unit) && !is_noticed(at)) {
    RDC_TRY(sample_moved(cx, own, at, 1, unit));
    RDC_TRY(difference(cx, own, at, unit, slopes));
  }
  rdc_free(cx, room);
  return RDC_OK;
}

static rdc_status fill_gaps(rdc_context *cx, const slope *own, int count, const double *x,
                            const double *y, double *values) {
  if (!own->exact) return by_differences(cx, own, count, x, y, values);
  double *slopes = rdc_alloc_matrix(cx, 1, (size_t)count);
  RDC_TRY(cx->status);
  RDC_TRY(by_differences(cx, own, count, x, y, slopes));
  for (int j = 0; j < count; j++) values[j] = isfinite(values[j]) ? values[j] : slopes[j];
  rdc_free(cx, slopes);
  return RDC_OK;
}

static rdc_status slope_points(rdc_function *self, rdc_context *cx, int count, const double *x,
                               const double *y, double *values) {
  const slope *own = (slope *)self;
  if (own->exact) RDC_TRY(own->exact->points(own->exact, cx, count, x, y, values));
  if (own->exact && rdc_first_not_finite(count, values) < 0) return RDC_OK;
  return fill_gaps(cx, own, count, x, y, values);
}

static rdc_status slope_grid(rdc_function *self, rdc_context *cx, rdc_grid grid, double *values) {
  const slope *own = (slope *)self;
  int n = grid.columns;
  if (own->exact) RDC_TRY(own->exact->grid(own->exact, cx, grid, values));
  for (int i = 0; i < grid.rows; i++, values += n) {
    if (own->exact && rdc_first_not_finite(n, values) < 0) continue;
    double *x = rdc_alloc_matrix(cx, (size_t)self->width[0], (size_t)n);
    RDC_TRY(cx->status);
    for (int k = 0; k < self->width[0]; k++)
      rdc_fill(n, grid.x[rdc_at(k, grid.rows) + i], x + rdc_at(k, n));
    RDC_TRY(fill_gaps(cx, own, n, x, grid.y, values));
    rdc_free(cx, x);
  }
  return RDC_OK;
}

static rdc_status enclose_slope(rdc_function *self, rdc_context *cx, const rdc_box *box,
                                const rdc_argument *further, rdc_enclosure *enclosure) {
  rdc_function *exact = ((slope *)self)->exact;
  return exact->enclose(exact, cx, box, further, enclosure);
}

static bool slope_reads(const rdc_function *self, int side, int k) {
  const rdc_function *f = ((const slope *)self)->f;
  return f->reads(f, side, k);
}

rdc_status rdc_slope_of(rdc_context *cx, rdc_function *f, int side, int k, const double *typical,
                        rdc_function **result) {
  *result = NULL;
  if (!f || !f->reads(f, side, k)) return RDC_OK;
  rdc_function *exact = NULL;
  if (f->differentiate) RDC_TRY(f->differentiate(f, cx, side, k, &exact));
  slope *own = RDC_NEW(cx, slope, 1);
  RDC_TRY(cx->status);
  *own = (slope){{.name = f->name,
                  .metered = f->metered && exact,
                  .interpreted = f->interpreted,
                  .width = {f->width[0], f->width[1]},
                  .points = slope_points,
                  .grid = slope_grid,
                  .reads = slope_reads,
                  .enclose = exact && exact->enclose ? enclose_slope : NULL},
                 f,
                 exact,
                 side,
                 k,
                 typical};
  *result = &own->function;
  return RDC_OK;
}

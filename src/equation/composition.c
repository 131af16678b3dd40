#include "equation/composition.h"

#include "approx/evaluator.h"
#include "approx/piecewise.h"
#include "base/slope.h"
#include "base/vector.h"

/* A curve that has no nodes is sampled at this many points of a range. */
enum { PLAIN_SAMPLES = 9 };

typedef struct {
  rdc_sampler sampler;
  rdc_function *u;
  const rdc_curve *curves;
  double factor;
} composition;

rdc_status rdc_sample_curve(rdc_context *cx, const rdc_curve *curve, int count, const double *x,
                            double *values) {
  rdc_fill(count, 0, values);
  if (curve->piecewise) {
    rdc_piecewise_evaluate(curve->piecewise, count, x, values);
    RDC_TRY(rdc_tick(cx, count * rdc_interpolant_work(curve->piecewise)));
  }
  if (!curve->function) return RDC_OK;
  double *more = rdc_alloc_matrix(cx, 1, (size_t)count);
  RDC_TRY(cx->status);
  RDC_TRY(rdc_sample(cx, curve->function, count, x, NULL, more));
  for (int k = 0; k < count; k++)
    if (!(x[k] > curve->without.lo && x[k] < curve->without.hi))
      values[k] += fabs(more[k]) > RDC_CLIPPED ? copysign(RDC_CLIPPED, more[k]) : more[k];
  rdc_free(cx, more);
  return RDC_OK;
}

/* The arrays of a side at the points x, with the curves read at `at`. They are NULL without x. */
static rdc_status sample_side(rdc_context *cx, const composition *own, int side, int count,
                              const double *x, const double *at, double **arrays) {
  *arrays = NULL;
  if (own->u->width[side] == 0) return RDC_OK;
  double *all = *arrays = RDC_NEW(cx, double, rdc_at(own->u->width[side], count));
  RDC_TRY(cx->status);
  rdc_copy(count, x, all);
  for (int k = 1; k < own->u->width[side]; k++)
    if (own->u->reads(own->u, side, k))
      RDC_TRY(rdc_sample_curve(cx, &own->curves[k - 1], count, at, all + rdc_at(k, count)));
  return RDC_OK;
}

static rdc_status evaluate(rdc_context *cx, const composition *own, int count,
                           const double *const points[2], const double *const at[2],
                           double *values) {
  double *sides[2];
  for (int side = 0; side < 2; side++)
    RDC_TRY(sample_side(cx, own, side, count, points[side], at[side], &sides[side]));
  RDC_TRY(rdc_apply(cx, own->u, count, sides[0], sides[1], values));
  rdc_free(cx, sides[0]), rdc_free(cx, sides[1]);
  return RDC_OK;
}

/* Between the nodes f may stray where u has no value. The nearest node's value then stands in. */
static rdc_status retry_at_nodes(rdc_context *cx, const composition *own, const double *x,
                                 const double *y, double *value) {
  const rdc_interpolant *f = own->curves->piecewise;
  if (!f || isfinite(*value)) return RDC_OK;
  const double *nodes[] = {rdc_nodes(f) + rdc_nearest_node(f, *x),
                           y ? rdc_nodes(f) + rdc_nearest_node(f, *y) : NULL};
  return evaluate(cx, own, 1, (const double *[]){x, y}, nodes, value);
}

static rdc_status composed_points(rdc_sampler *self, rdc_context *cx, int count, const double *x,
                                  const double *y, double *values) {
  const composition *own = (composition *)self;
  const double *points[] = {x, y};
  RDC_TRY(evaluate(cx, own, count, points, points, values));
  for (int k = 0; k < count; k++)
    RDC_TRY(retry_at_nodes(cx, own, x + k, y ? y + k : NULL, values + k));
  rdc_scale(count, own->factor, values);
  return RDC_OK;
}

static rdc_status composed_grid(rdc_sampler *self, rdc_context *cx, rdc_grid grid, double *values) {
  const composition *own = (composition *)self;
  int count = grid.rows * grid.columns;
  double *x, *y;
  RDC_TRY(sample_side(cx, own, 0, grid.rows, grid.x, grid.x, &x));
  RDC_TRY(sample_side(cx, own, 1, grid.columns, grid.y, grid.y, &y));
  RDC_TRY(rdc_apply_grid(cx, own->u, (rdc_grid){grid.rows, grid.columns, x, y}, values));
  rdc_free(cx, x), rdc_free(cx, y);
  for (int k = rdc_first_not_finite(count, values); k >= 0 && k < count; k++)
    RDC_TRY(
        retry_at_nodes(cx, own, grid.x + k / grid.columns, grid.y + k % grid.columns, values + k));
  if (own->factor != 1) rdc_scale(count, own->factor, values);
  return RDC_OK;
}

/* The range and the slope that samples show, with an allowance for what happens between them. */
static rdc_argument argument_from(int count, const double *x, const double *f) {
  rdc_argument argument = {rdc_point(f[0]), count > 1 ? RDC_EMPTY : rdc_point(0)};
  double bend = 0;
  for (int k = 1; k < count; k++) {
    double step = x[k] - x[k - 1], rise = f[k] - f[k - 1];
    if (k > 1)
      bend = fmax(bend, fabs(rise - (f[k - 1] - f[k - 2]) * step / (x[k - 1] - x[k - 2])) / 2);
    argument.range = rdc_hull(argument.range, rdc_point(f[k]));
    argument.slope = rdc_hull(argument.slope, rdc_point(rise / step));
  }
  double spread = rdc_width(argument.slope);
  bend = fmin(bend, spread * (x[count - 1] - x[0]));
  return (rdc_argument){rdc_interval_add(argument.range, (rdc_interval){-bend, bend}),
                        rdc_interval_add(argument.slope, (rdc_interval){-spread, spread})};
}

/* Sets x to the ends of a range with points evenly between, and returns how many are distinct. */
static int spread_points(rdc_interval range, int most, double *x) {
  int count = 0;
  for (int k = 0; k < most; k++) {
    x[count] = k + 1 < most ? range.lo + rdc_width(range) * k / (most - 1) : range.hi;
    count += count == 0 || x[count] > x[count - 1];
  }
  return count;
}

/* The mesh resolves a curve, so its nodes show all that it does. */
static rdc_status enclose_curve(rdc_context *cx, const rdc_curve *curve, rdc_interval range,
                                rdc_argument *argument) {
  const rdc_interpolant *f = curve->piecewise;
  int first = f ? rdc_nearest_node(f, range.lo) : 0, end = first;
  if (f && rdc_nodes(f)[first] <= range.lo) end = ++first;
  while (f && end < f->count && rdc_nodes(f)[end] < range.hi) end++;
  int inside = end - first, most = inside + PLAIN_SAMPLES, count = inside + 2;
  double *x = rdc_alloc_matrix(cx, 2, (size_t)most), *values = x + most;
  RDC_TRY(cx->status);
  if (inside == 0) {
    count = spread_points(range, f ? 3 : PLAIN_SAMPLES, x);
  } else {
    x[0] = range.lo, x[count - 1] = range.hi;
    rdc_copy(inside, rdc_nodes(f) + first, x + 1);
    rdc_copy(inside, rdc_values(f) + first, values + 1);
  }
  bool known = inside > 0 && !curve->function; /* but for the two ends */
  RDC_TRY(rdc_sample_curve(cx, curve, known ? 1 : count, x, values));
  if (known) RDC_TRY(rdc_sample_curve(cx, curve, 1, x + count - 1, values + count - 1));
  *argument = argument_from(count, x, values);
  rdc_free(cx, x);
  return RDC_OK;
}

static int further_count(const rdc_function *u) {
  return u->width[0] - 1 + rdc_max(0, u->width[1] - 1);
}

static rdc_status enclose_composed(rdc_sampler *self, rdc_context *cx, const rdc_box *box,
                                   rdc_enclosure *enclosure) {
  const composition *own = (composition *)self;
  rdc_argument *further = RDC_NEW(cx, rdc_argument, further_count(own->u)), *next = further;
  RDC_TRY(cx->status);
  for (int side = 0; side < 2; side++)
    for (int k = 1; k < own->u->width[side]; k++, next++)
      if (own->u->reads(own->u, side, k))
        RDC_TRY(enclose_curve(cx, &own->curves[k - 1], box->range[side], next));
  RDC_TRY(own->u->enclose(own->u, cx, box, further, enclosure));
  rdc_free(cx, further);
  if (rdc_is_empty(enclosure->range)) return RDC_OK;
  enclosure->range = rdc_interval_scale(own->factor, enclosure->range);
  enclosure->hidden = rdc_times(fabs(own->factor), enclosure->hidden);
  return RDC_OK;
}

static rdc_status composed_precisely(rdc_sampler *self, rdc_context *cx, rdc_wide x, rdc_wide y,
                                     rdc_bounded *value) {
  const composition *own = (composition *)self;
  double *further = RDC_NEW(cx, double, further_count(own->u)), *next = further;
  RDC_TRY(cx->status);
  for (int side = 0; side < 2; side++)
    for (int k = 1; k < own->u->width[side]; k++, next++)
      if (own->u->reads(own->u, side, k))
        RDC_TRY(rdc_sample_curve(cx, &own->curves[k - 1], 1, side ? &y.hi : &x.hi, next));
  RDC_TRY(rdc_charge(cx, own->u->metered, 1));
  RDC_TRY(own->u->precise(own->u, cx, x, y, further, value));
  rdc_free(cx, further);
  *value = (rdc_bounded){rdc_wide_multiply(rdc_widen(own->factor), value->value),
                         fabs(own->factor) * value->error};
  return RDC_OK;
}

rdc_sampler *rdc_compose(rdc_context *cx, rdc_function *u, const rdc_curve *curves, double factor) {
  composition *own = RDC_NEW(cx, composition, 1);
  if (!own) return NULL;
  bool kernel = u->width[1] > 0;
  *own = (composition){{.name = u->name,
                        .interpreted = u->interpreted,
                        .points = composed_points,
                        .grid = kernel ? composed_grid : NULL,
                        .enclose = u->enclose ? enclose_composed : NULL,
                        .precise = kernel && u->precise ? composed_precisely : NULL},
                       u,
                       curves,
                       factor};
  return &own->sampler;
}

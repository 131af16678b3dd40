#include "goal/composition.h"

#include "adapt/residual.h"
#include "approx/piecewise.h"
#include "base/vector.h"

typedef struct {
  rdc_sampler sampler, *u;
  const rdc_interpolant *part;
  rdc_sampler *function;
  double factor;
} composition;

static rdc_status sample_argument(rdc_context *cx, const composition *own, int count,
                                  const double *y, double *f, double *room) {
  rdc_fill(count, 0, f);
  if (own->part) RDC_TRY(rdc_piecewise_evaluate(cx, own->part, count, y, f));
  if (!own->function) return RDC_OK;
  RDC_TRY(rdc_sample(cx, own->function, count, y, NULL, room));
  for (int k = 0; k < count; k++)
    f[k] += fabs(room[k]) > RDC_CLIPPED ? copysign(RDC_CLIPPED, room[k]) : room[k];
  return RDC_OK;
}

/* Between the nodes f may stray where u has no value. The nearest node's value then stands in. */
static rdc_status compose(rdc_sampler *self, rdc_context *cx, int count, const double *y,
                          const double *none, double *values) {
  const composition *own = (composition *)self;
  double *f = rdc_alloc_matrix(cx, 1, (size_t)count);
  (void)none;
  RDC_TRY(cx->status);
  RDC_TRY(sample_argument(cx, own, count, y, f, values));
  RDC_TRY(rdc_sample(cx, own->u, count, y, f, values));
  for (int k = 0; k < count && own->part; k++) {
    if (isfinite(values[k])) continue;
    const double *node = rdc_nodes(own->part) + rdc_nearest_node(own->part, y[k]);
    RDC_TRY(sample_argument(cx, own, 1, node, f, values + k));
    RDC_TRY(rdc_sample(cx, own->u, 1, y + k, f, values + k));
  }
  rdc_scale(count, own->factor, values);
  rdc_free(cx, f);
  return RDC_OK;
}

/* The mesh resolves f, so its nodes give its range and slope, with an allowance for what it does
 * between them. */
static rdc_status enclose_composition(rdc_sampler *self, rdc_context *cx, const rdc_box *box,
                                      rdc_enclosure *enclosure) {
  const composition *own = (composition *)self;
  const double *nodes = rdc_nodes(own->part);
  rdc_interval range = box->range[0];
  int first = rdc_nearest_node(own->part, range.lo), last = rdc_nearest_node(own->part, range.hi);
  int count = 0;
  double *y = rdc_alloc_matrix(cx, 3, (size_t)(last - first) + 4), *f = y + (last - first) + 4;
  RDC_TRY(cx->status);
  y[count++] = range.lo, y[count++] = rdc_middle(range), y[count++] = range.hi;
  for (int j = first; j <= last; j++)
    if (nodes[j] > range.lo && nodes[j] < range.hi) y[count++] = nodes[j];
  count = rdc_sort_distinct(count, y);
  RDC_TRY(sample_argument(cx, own, count, y, f, f + count));
  rdc_box tied = {
      {range, rdc_point(f[0])}, {box->gap[0]}, true, count > 1 ? RDC_EMPTY : rdc_point(0)};
  double bend = 0;
  for (int k = 1; k < count; k++) {
    rdc_interval slope = rdc_point((f[k] - f[k - 1]) / (y[k] - y[k - 1]));
    if (k > 1)
      bend = fmax(bend, fabs(f[k] - f[k - 1] -
                             (f[k - 1] - f[k - 2]) * (y[k] - y[k - 1]) / (y[k - 1] - y[k - 2])) /
                            2);
    tied.range[1] = rdc_hull(tied.range[1], rdc_point(f[k]));
    tied.tie = rdc_hull(tied.tie, slope);
  }
  rdc_free(cx, y);
  double spread = rdc_width(tied.tie);
  bend = fmin(bend, spread * rdc_width(range));
  tied.range[1] = rdc_interval_add(tied.range[1], (rdc_interval){-bend, bend});
  tied.tie = rdc_interval_add(tied.tie, (rdc_interval){-spread, spread});
  RDC_TRY(own->u->enclose(own->u, cx, &tied, enclosure));
  enclosure->range = rdc_interval_scale(own->factor, enclosure->range);
  enclosure->hidden = rdc_times(fabs(own->factor), enclosure->hidden);
  return RDC_OK;
}

rdc_sampler *rdc_compose(rdc_context *cx, rdc_sampler *u, const rdc_interpolant *part,
                         rdc_sampler *function, double factor) {
  composition *own = RDC_NEW(cx, composition, 1);
  if (!own) return NULL;
  *own = (composition){{.name = u->name, .points = compose}, u, part, function, factor};
  if (u->enclose && part) own->sampler.enclose = enclose_composition;
  return &own->sampler;
}

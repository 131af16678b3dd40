#include "approx/evaluator.h"

#include "approx/nystrom_formula.h"
#include "approx/piecewise.h"
#include "approx/rational.h"
#include "approx/vp.h"
#include "base/vector.h"

/* This bounds the memory of an evaluation, however many points it has. */
enum { POINTS_PER_BATCH = 1024 };

/* A peak that an interpolant resolves spans more nodes than this. */
static const double NODES_PER_GAP = 4;

rdc_status rdc_interpolate(rdc_context *cx, const rdc_interpolant *shape, const double *values,
                           rdc_interpolant **f) {
  *f = rdc_interpolant_copy(cx, shape);
  RDC_TRY(cx->status);
  rdc_copy(shape->count, values, rdc_values(*f));
  return shape->kind == RDC_VP ? rdc_vp_fit(cx, *f) : RDC_OK;
}

static rdc_status evaluate_inside(rdc_context *cx, const rdc_evaluator *e, int count,
                                  const double *x, double *values) {
  switch (e->f->kind) {
  case RDC_RATIONAL: return rdc_rational_evaluate(cx, e->f, count, x, values);
  case RDC_VP: return rdc_vp_evaluate(cx, e->f, count, x, values);
  case RDC_PIECEWISE: return rdc_piecewise_evaluate(cx, e->f, count, x, values);
  default: return rdc_nystrom_evaluate(cx, e->f, e->formulas, e->rhs, count, x, values);
  }
}

static rdc_status evaluate(rdc_sampler *self, rdc_context *cx, int count, const double *x,
                           const double *y, double *values) {
  const rdc_evaluator *e = (rdc_evaluator *)self;
  const rdc_domain *domain = &e->f->domain;
  (void)y;
  for (int first = 0; first < count; first += POINTS_PER_BATCH) {
    int batch = rdc_min(POINTS_PER_BATCH, count - first);
    size_t mark = rdc_mark(cx);
    /* Nystrom formulas nest, so a batch on the stack could overflow it. */
    double one, *inside = batch == 1 ? &one : rdc_alloc_matrix(cx, 1, (size_t)batch);
    RDC_TRY(cx->status);
    for (int i = 0; i < batch; i++) {
      inside[i] = x[first + i];
      if (isnan(inside[i]))
        return rdc_fail(cx, RDC_INVALID, "x is NaN, which is outside the domain");
      if (!rdc_domain_admit(domain, &inside[i]))
        return rdc_fail(cx, RDC_INVALID, "x = %.16g is outside the domain [%.16g, %.16g] of %s",
                        inside[i], domain->a, domain->b, self->name);
    }
    RDC_TRY(evaluate_inside(cx, e, batch, inside, values + first));
    /* A piecewise function is infinite only by an edge value. */
    int k = e->f->kind == RDC_PIECEWISE ? -1 : rdc_first_not_finite(batch, values + first);
    if (k >= 0)
      return rdc_fail(cx, RDC_INVALID, "%s overflows at x = %.16g", self->name, inside[k]);
    rdc_release(cx, mark);
  }
  return RDC_OK;
}

/* The mean gap between the nodes of the finest panel that meets a range. */
static double finest_gap(const rdc_interpolant *f, rdc_interval range) {
  double finest = (f->domain.b - f->domain.a) / f->count;
  if (f->kind != RDC_PIECEWISE) return finest;
  for (int k = rdc_piecewise_panel_at(f, rdc_domain_t(&f->domain, fmax(range.lo, f->domain.a))),
           first;
       k < f->panels; k++) {
    rdc_basis basis = rdc_piecewise_basis(f, k, &first);
    double lo = rdc_domain_x(&f->domain, basis.lo), hi = rdc_domain_x(&f->domain, basis.hi);
    if (lo >= range.hi) break;
    if (hi > range.lo) finest = fmin(finest, (hi - lo) / basis.order);
  }
  return finest;
}

/* An interpolant has nothing finer than its nodes. Its range is only an estimate: that of the
 * values at the nodes nearby, widened for what it does between them. */
static rdc_status enclose(rdc_sampler *self, rdc_context *cx, const rdc_box *box,
                          rdc_enclosure *enclosure) {
  const rdc_interpolant *f = ((rdc_evaluator *)self)->f;
  int first = rdc_max(0, rdc_nearest_node(f, box->range[0].lo) - 1);
  int last = rdc_min(f->count - 1, rdc_nearest_node(f, box->range[0].hi) + 1);
  rdc_interval range = RDC_EMPTY;
  for (int j = first; j <= last; j++) range = rdc_hull(rdc_point(rdc_values(f)[j]), range);
  double width = rdc_width(range);
  *enclosure = (rdc_enclosure){
      .range = {range.lo - width, range.hi + width},
      .hidden = box->gap[0] > NODES_PER_GAP * finest_gap(f, box->range[0]) ? width : 0};
  return rdc_tick(cx, last - first);
}

rdc_evaluator rdc_evaluator_of(const char *name, const rdc_interpolant *f,
                               rdc_sampler *const *formulas, rdc_sampler *rhs) {
  return (rdc_evaluator){
      {.name = name, .points = evaluate, .enclose = f->kind == RDC_NYSTROM ? NULL : enclose},
      f,
      formulas,
      rhs};
}

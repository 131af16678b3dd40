#include "approx/evaluator.h"

#include "approx/nystrom_formula.h"
#include "approx/outline.h"
#include "approx/piecewise.h"
#include "approx/rational.h"
#include "approx/tabulated.h"
#include "approx/vp.h"
#include "base/simd.h"
#include "base/vector.h"

/* This bounds the memory of an evaluation, however many points it has. */
enum { POINTS_PER_BATCH = 1024 };

/* Of a search and a few terms. */
static const double LOOKUP_WORK = 8;

rdc_status rdc_interpolate(rdc_context *cx, const rdc_interpolant *shape, const double *values,
                           rdc_interpolant **f) {
  *f = rdc_interpolant_copy(cx, shape);
  RDC_TRY(cx->status);
  rdc_copy(shape->count, values, rdc_values(*f));
  return shape->kind == RDC_VP ? rdc_vp_fit(cx, *f) : RDC_OK;
}

/* Whether f has a value at *x. A point a few ulps beyond an end that has no tail is moved there. */
static bool admit(const rdc_interpolant *f, double *x) {
  if (*x >= f->domain.a && *x <= f->domain.b) return true;
  return rdc_has_outside(f) ? !isnan(*x) : rdc_domain_admit(&f->domain, x);
}

/* A piecewise function is infinite only by an edge value. */
static bool overflows(const rdc_interpolant *f, double value) {
  return f->kind != RDC_PIECEWISE && !isfinite(value);
}

static void evaluate_inside(const rdc_interpolant *f, int count, const double *x, double *values) {
  switch (f->kind) {
  case RDC_RATIONAL: rdc_rational_evaluate(f, count, x, values); break;
  case RDC_VP: rdc_vp_evaluate(f, count, x, values); break;
  case RDC_PIECEWISE: rdc_piecewise_evaluate(f, count, x, values); break;
  default: rdc_table_evaluate(f, count, x, values);
  }
}

RDC_VECTORISED static bool are_within(int count, const double *x, double lo, double hi) {
  double outside = 0;
#pragma omp simd reduction(+ : outside)
  for (int k = 0; k < count; k++) outside += x[k] >= lo && x[k] <= hi ? 0.0 : 1.0;
  return outside == 0;
}

/* A point that has no value is taken at a node, and then forgotten. */
static void evaluate_anywhere(const rdc_interpolant *f, int count, const double *x,
                              double *values) {
  double inside[RDC_LANES];
  bool admitted[RDC_LANES];
  for (int k = 0; k < count; k++) {
    inside[k] = x[k], admitted[k] = admit(f, &inside[k]);
    if (!admitted[k]) inside[k] = *rdc_nodes(f);
  }
  evaluate_inside(f, count, inside, values);
  for (int k = 0; k < count; k++)
    if (!admitted[k] || overflows(f, values[k])) values[k] = NAN;
}

/* A table cannot overflow, and reads each point before it writes the value. */
void rdc_interpolant_values(const rdc_interpolant *f, int count, const double *x, double *values) {
  if (f->kind == RDC_TABULATED && are_within(count, x, f->domain.a, f->domain.b)) {
    rdc_table_evaluate(f, count, x, values);
    return;
  }
  for (int k = 0; k < count; k += RDC_LANES)
    evaluate_anywhere(f, rdc_min(RDC_LANES, count - k), x + k, values + k);
}

double rdc_interpolant_work(const rdc_interpolant *f) {
  return LOOKUP_WORK + (f->kind == RDC_TABULATED ? 0 : (double)f->count / rdc_max(1, f->panels));
}

static rdc_status fail_outside(rdc_context *cx, const rdc_evaluator *e, double x) {
  if (isnan(x)) return rdc_fail(cx, RDC_INVALID, "x is NaN, which is outside the domain");
  return rdc_fail(
      cx, RDC_INVALID, "x = %.16g is outside the domain [%.16g, %.16g] of %s%s", x, e->f->domain.a,
      e->f->domain.b, e->sampler.name,
      e->f->kind == RDC_TABULATED ? "; a table has values there only by its option 'outside'" : "");
}

static rdc_status evaluate_batch(rdc_context *cx, const rdc_evaluator *e, int count,
                                 const double *x, double *values) {
  const rdc_interpolant *f = e->f;
  /* Nystrom formulas nest, so a batch on the stack could overflow it. */
  double one, *inside = count == 1 ? &one : rdc_alloc_matrix(cx, 1, (size_t)count);
  RDC_TRY(cx->status);
  rdc_copy(count, x, inside);
  for (int k = 0; k < count; k++)
    if (!admit(f, &inside[k])) return fail_outside(cx, e, inside[k]);
  if (f->kind == RDC_NYSTROM)
    RDC_TRY(rdc_nystrom_evaluate(cx, f, e->formulas, e->rhs, count, inside, values));
  for (int k = 0; k < count && f->kind != RDC_NYSTROM; k += RDC_LANES) {
    int lanes = rdc_min(RDC_LANES, count - k);
    evaluate_inside(f, lanes, inside + k, values + k);
    RDC_TRY(rdc_tick(cx, lanes * rdc_interpolant_work(f)));
  }
  for (int k = 0; k < count; k++) {
    if (!overflows(f, values[k])) continue;
    if (f->kind == RDC_RATIONAL) RDC_TRY(rdc_check_rounding(cx, f, inside[k]));
    return rdc_fail(cx, RDC_INVALID, "%s overflows at x = %.16g", e->sampler.name, inside[k]);
  }
  return RDC_OK;
}

static rdc_status evaluate(rdc_sampler *self, rdc_context *cx, int count, const double *x,
                           const double *y, double *values) {
  (void)y;
  for (int first = 0; first < count; first += POINTS_PER_BATCH) {
    size_t mark = rdc_mark(cx);
    RDC_TRY(evaluate_batch(cx, (rdc_evaluator *)self, rdc_min(POINTS_PER_BATCH, count - first),
                           x + first, values + first));
    rdc_release(cx, mark);
  }
  return RDC_OK;
}

static rdc_status enclose(rdc_sampler *self, rdc_context *cx, const rdc_box *box,
                          rdc_enclosure *enclosure) {
  rdc_outline outline = rdc_outline_of(((rdc_evaluator *)self)->f, box->range[0]);
  *enclosure = (rdc_enclosure){.range = outline.range,
                               .hidden = box->gap[0] > outline.scale ? rdc_width(outline.range) : 0,
                               .switches = outline.knots == 1 ? RDC_LONE_SWITCH : RDC_NO_SWITCH,
                               .zero = rdc_point(outline.knot)};
  return rdc_tick(cx, outline.work);
}

static rdc_status list_knots(rdc_sampler *self, rdc_context *cx, const rdc_interval box[2],
                             rdc_knots *knots) {
  const rdc_interpolant *f = ((rdc_evaluator *)self)->f;
  for (const double *x = rdc_nodes(f); x < rdc_nodes(f) + f->count; x++)
    if (*x > box[0].lo && *x < box[0].hi) RDC_TRY(rdc_add_knot(cx, &knots[RDC_IN_X], *x));
  return RDC_OK;
}

rdc_evaluator rdc_evaluator_of(const char *name, const rdc_interpolant *f,
                               rdc_sampler *const *formulas, rdc_sampler *rhs) {
  return (rdc_evaluator){{.name = name,
                          .points = evaluate,
                          .enclose = f->kind == RDC_NYSTROM ? NULL : enclose,
                          .knots = f->kind == RDC_TABULATED ? list_knots : NULL},
                         f,
                         formulas,
                         rhs};
}

/* Each side of 0 has a shape. Where that is calm, the extremes are at the ends and the turns.
 * Beyond, Taylor's theorem about the middle narrows the envelope. */
#include "special/outline.h"

#include <float.h>
#include <string.h>

/* A slope may be a difference of values, and is trusted to this part of itself. */
static const double SLOPE_ERROR = 1e-9;

typedef struct {
  const rdc_special *f;
  double arguments[RDC_MAX_ARITY];
  rdc_shape shape;
} curve;

typedef struct {
  double value, slope;
} tangent;

static tangent tangent_at(curve *c, double x) {
  c->arguments[c->f->arity - 1] = x;
  return (tangent){c->f->value(c->arguments), c->f->slope(c->arguments)};
}

static double error_of(const rdc_shape *shape, double value) {
  return shape->ulps * DBL_EPSILON * (fabs(value) + shape->nearby);
}

/* An infinite end stays where it is. */
static rdc_interval widened(rdc_interval a, double below, double above) {
  return (rdc_interval){isfinite(a.lo) ? a.lo - below : a.lo, isfinite(a.hi) ? a.hi + above : a.hi};
}

/* Returns false if the function gives out there. A slope that does, at a pole, may be anything. */
static bool add_point(curve *c, double x, rdc_special_outline *out) {
  tangent t = tangent_at(c, x);
  out->range = rdc_hull(out->range, rdc_point(t.value));
  out->slope = rdc_hull(out->slope, isnan(t.slope) ? RDC_ENTIRE : rdc_point(t.slope));
  double growth = fabs(t.slope / t.value);
  out->growth = isnan(growth) ? INFINITY : rdc_greater(out->growth, growth);
  return !isnan(t.value);
}

static bool add_calm_part(curve *c, rdc_interval x, rdc_special_outline *out) {
  bool known = add_point(c, x.lo, out) && (x.lo == x.hi || add_point(c, x.hi, out));
  for (const double *turn = c->shape.turns; turn < c->shape.turns + 2; turn++)
    if (x.lo < *turn && *turn < x.hi) known &= add_point(c, *turn, out);
  return known;
}

static bool add_enveloped_part(curve *c, rdc_interval x, rdc_special_outline *out) {
  rdc_envelope e = c->shape.envelope;
  if (rdc_is_empty(e.range) || rdc_is_empty(e.slope)) return false;
  double middle = rdc_middle(x), radius = rdc_greater(middle - x.lo, x.hi - middle);
  if (isfinite(middle) && e.curvature < INFINITY) {
    tangent t = tangent_at(c, middle);
    if (isnan(t.value + t.slope)) return false;
    double bend = rdc_times(e.curvature, radius) + SLOPE_ERROR * rdc_magnitude(e.slope);
    e.slope = rdc_meet(e.slope, widened(rdc_point(t.slope), bend, bend));
    double reach = rdc_times(rdc_magnitude(e.slope), radius) + error_of(&c->shape, t.value);
    e.range = rdc_meet(e.range, widened(rdc_point(t.value), reach, reach));
  }
  out->range = rdc_hull(out->range, e.range), out->slope = rdc_hull(out->slope, e.slope);
  out->growth = INFINITY;
  return true;
}

static bool add_parts(curve *c, rdc_interval x, rdc_special_outline *out) {
  if (x.lo == x.hi) return add_point(c, x.lo, out);
  rdc_interval calm = c->shape.calm;
  rdc_interval inner = {x.lo < calm.lo ? calm.lo : x.lo, x.hi > calm.hi ? calm.hi : x.hi};
  if (rdc_is_empty(inner)) return add_enveloped_part(c, x, out);
  return add_calm_part(c, inner, out) &&
         (x.lo == inner.lo || add_enveloped_part(c, (rdc_interval){x.lo, inner.lo}, out)) &&
         (x.hi == inner.hi || add_enveloped_part(c, (rdc_interval){inner.hi, x.hi}, out));
}

/* The values that gave the range may be off one way, and those inside it the other. */
static void allow_for_errors(const rdc_shape *shape, rdc_special_outline *out) {
  rdc_interval range = out->range, slope = out->slope;
  out->bare = range, out->error = error_of(shape, rdc_magnitude(range));
  out->range = widened(range, 2 * error_of(shape, range.lo), 2 * error_of(shape, range.hi));
  out->slope = widened(slope, SLOPE_ERROR * fabs(slope.lo), SLOPE_ERROR * fabs(slope.hi));
  if (shape->probability) out->range = rdc_meet(out->range, (rdc_interval){0, 1});
}

static rdc_special_outline nothing(void) {
  return (rdc_special_outline){.range = RDC_EMPTY, .bare = RDC_EMPTY, .slope = RDC_EMPTY};
}

static bool add_side(curve *c, rdc_interval x, rdc_special_outline *whole) {
  const rdc_shape *shape = &c->shape;
  c->shape = c->f->shape(c->arguments, x);
  if (shape->unknown) return false;
  whole->undefined |= x.lo < shape->domain.lo || x.hi > shape->domain.hi;
  if (x.lo < 0 && shape->domain.lo >= 0) return true;
  x = rdc_meet(shape->domain, x);
  if (rdc_is_empty(x)) return true;
  bool mirrored = shape->parity != 0 && x.lo < 0;
  rdc_special_outline side = nothing();
  if (!add_parts(c, mirrored ? rdc_interval_negate(x) : x, &side)) return false;
  if (mirrored) side.range = rdc_interval_scale(shape->parity, side.range);
  if (mirrored) side.slope = rdc_interval_scale(-shape->parity, side.slope);
  allow_for_errors(shape, &side);
  side.rate = shape->rate, side.pole = shape->pole, side.pole_at = shape->pole_at;
  rdc_join_outlines(whole, &side);
  return true;
}

void rdc_join_outlines(rdc_special_outline *outline, const rdc_special_outline *other) {
  outline->range = rdc_hull(outline->range, other->range);
  outline->bare = rdc_hull(outline->bare, other->bare);
  outline->slope = rdc_hull(outline->slope, other->slope);
  outline->error = rdc_greater(outline->error, other->error);
  outline->growth = rdc_greater(outline->growth, other->growth);
  outline->rate = rdc_greater(outline->rate, other->rate);
  if (other->pole > outline->pole) outline->pole = other->pole, outline->pole_at = other->pole_at;
  outline->undefined |= other->undefined, outline->jumps |= other->jumps;
}

bool rdc_outline_special(const rdc_special *f, const double *parameters, rdc_interval x,
                         rdc_special_outline *outline) {
  curve c = {.f = f};
  memcpy(c.arguments, parameters, (f->arity - 1) * sizeof *parameters);
  *outline = nothing();
  if (x.lo < 0 && !add_side(&c, (rdc_interval){x.lo, x.hi < 0 ? x.hi : -0.0}, outline))
    return false;
  if (x.hi >= 0 && !add_side(&c, (rdc_interval){x.lo > 0 ? x.lo : 0, fabs(x.hi)}, outline))
    return false;
  outline->jumps =
      x.lo < 0 && x.hi >= 0 && outline->range.lo == -INFINITY && outline->range.hi == INFINITY;
  return true;
}

/* Where nothing else is known, a value may be near a zero. */
double rdc_special_error(const rdc_special *f, const double *arguments, double value) {
  double x = arguments[f->arity - 1];
  rdc_shape shape = f->shape(arguments, rdc_point(x));
  return error_of(&shape, value) +
         (shape.unknown ? rdc_greater(DBL_EPSILON * fabs(x * f->slope(arguments)), 0) : 0);
}

/* Interval arithmetic with derivatives. A sum is also held to the mean value form, which keeps it
 * tight where its terms cancel. */
#include "expr/jet.h"

static const rdc_interval VERTICAL = {INFINITY, INFINITY};

rdc_jet rdc_constant_jet(double value) {
  return (rdc_jet){.range = isnan(value) ? RDC_EMPTY : rdc_point(value),
                   .centre = value,
                   .course = RDC_EMPTY,
                   .trouble = RDC_EMPTY};
}

double rdc_step_of(const rdc_box *box, const rdc_jet *a) {
  double step = rdc_greater(rdc_times(rdc_magnitude(a->slope[0]), box->gap[0]),
                            rdc_times(rdc_magnitude(a->slope[1]), box->gap[1]));
  return rdc_lesser(step, rdc_width(a->range));
}

bool rdc_is_monotonic(const rdc_box *box, const rdc_jet *a) {
  for (int k = 0; k < 2; k++)
    if (box->gap[k] > 0 && a->slope[k].lo < 0 && a->slope[k].hi > 0) return false;
  return !a->jumps;
}

static void begin(rdc_jet *out, const rdc_jet *a) {
  out->steepness = out->root_step = INFINITY;
  out->switching = a->switching, out->zero = a->zero, out->jumps = a->jumps,
  out->undefined = a->undefined, out->adrift = a->adrift;
  out->course = a->course, out->trouble = a->trouble;
}

void rdc_chain(rdc_jet *out, const rdc_jet *a, rdc_interval range, rdc_interval derivative) {
  double gain = rdc_magnitude(derivative);
  begin(out, a);
  out->range = range;
  for (int k = 0; k < 2; k++) out->slope[k] = rdc_interval_multiply(derivative, a->slope[k]);
  out->hidden = rdc_times(gain, a->hidden);
  out->rounding = rdc_times(gain, a->rounding);
}

void rdc_hide(rdc_jet *out, const rdc_jet *a) {
  out->hidden = rdc_width(out->range);
  if (out->hidden > 0) out->trouble = rdc_join_courses(out->trouble, a->course);
}

/* Where a node has level curves that do not turn in the box, they are its course, unless that is
 * already known more closely. */
static void follow_level_curves(rdc_jet *out) {
  rdc_interval level = rdc_interval_divide(rdc_interval_negate(out->slope[0]), out->slope[1]);
  if (rdc_magnitude(out->slope[1]) == 0)
    out->course = VERTICAL;
  else if (rdc_magnitude(level) < INFINITY &&
           !(level.lo <= out->course.lo && out->course.hi <= level.hi &&
             !rdc_is_empty(out->course)))
    out->course = level;
  else if (rdc_is_empty(out->course))
    out->course = RDC_ENTIRE;
}

void rdc_finish(const rdc_box *box, rdc_jet *out) {
  double least = rdc_mignitude(out->range), width = rdc_width(out->range);
  out->rounding += DBL_EPSILON / 2 * rdc_magnitude(out->range);
  out->hidden = rdc_lesser(out->hidden, width);
  if (width == 0 && !rdc_is_empty(out->range)) {
    out->steepness = out->root_step = 0;
    out->centre = out->range.lo;
    out->switching = RDC_NO_SWITCHING, out->jumps = false;
    out->course = out->trouble = RDC_EMPTY;
    return;
  }
  if (least > 0) {
    out->steepness = rdc_lesser(rdc_step_of(box, out) / least, out->steepness);
    if (out->root_step < INFINITY)
      out->steepness = rdc_lesser(2 * out->root_step / sqrt(least), out->steepness);
  } else if (out->steepness == INFINITY &&
             (out->range.lo == 0 || out->range.hi == 0 || rdc_is_monotonic(box, out))) {
    out->steepness = 0; /* the zero is there, and is no overestimate */
  }
  if (box->gap[0] > 0 && box->gap[1] > 0) follow_level_curves(out);
}

/* An operand shapes the small values of a result if it comes near 0 itself. */
static rdc_interval course_if_small(const rdc_jet *a) {
  return rdc_holds_zero(a->range) || a->steepness > 1 ? a->course : RDC_EMPTY;
}

static void combine(rdc_jet *out, const rdc_jet *a, const rdc_jet *b) {
  begin(out, a);
  rdc_inherit(out, b);
  out->course = rdc_is_constant(a)   ? b->course
                : rdc_is_constant(b) ? a->course
                                     : rdc_join_courses(course_if_small(a), course_if_small(b));
}

static void hold_to_mean_value(const rdc_box *box, rdc_jet *out) {
  double reach = 2 * (out->rounding + DBL_EPSILON * rdc_magnitude(out->range));
  for (int k = 0; k < 2; k++) {
    double middle = rdc_middle(box->range[k]);
    double radius = rdc_greater(middle - box->range[k].lo, box->range[k].hi - middle);
    reach += rdc_times(rdc_magnitude(out->slope[k]), radius) * (1 + 64 * DBL_EPSILON);
  }
  if (isfinite(out->centre + reach))
    out->range = rdc_meet(out->range, (rdc_interval){out->centre - reach, out->centre + reach});
}

void rdc_jet_add(const rdc_box *box, rdc_jet *out, const rdc_jet *a, double sign,
                 const rdc_jet *b) {
  rdc_interval second = rdc_interval_scale(sign, b->range);
  combine(out, a, b);
  out->range = rdc_interval_add(a->range, second);
  out->undefined |= isnan(a->range.lo + second.hi) || isnan(a->range.hi + second.lo);
  for (int k = 0; k < 2; k++)
    out->slope[k] = rdc_interval_add(a->slope[k], rdc_interval_scale(sign, b->slope[k]));
  out->hidden = a->hidden + b->hidden;
  out->rounding = a->rounding + b->rounding;
  if ((a->range.lo >= 0 && second.lo >= 0) || (a->range.hi <= 0 && second.hi <= 0))
    out->root_step = a->root_step + b->root_step;
  if ((a->range.lo > 0 && second.lo > 0) || (a->range.hi < 0 && second.hi < 0))
    out->steepness = rdc_greater(a->steepness, b->steepness);
  bool exact =
      !box->tied || box->tie.lo == box->tie.hi; /* or else the centre is not on the curve */
  if (!out->jumps && !out->undefined && exact && !out->adrift && !rdc_is_constant(a) &&
      !rdc_is_constant(b))
    hold_to_mean_value(box, out);
}

void rdc_jet_multiply(rdc_jet *out, const rdc_jet *a, const rdc_jet *b) {
  double size_a = rdc_magnitude(a->range), size_b = rdc_magnitude(b->range);
  combine(out, a, b);
  out->range = rdc_interval_multiply(a->range, b->range);
  out->undefined |=
      (isinf(size_a) && rdc_holds_zero(b->range)) || (isinf(size_b) && rdc_holds_zero(a->range));
  for (int k = 0; k < 2; k++)
    out->slope[k] = rdc_interval_add(rdc_interval_multiply(a->range, b->slope[k]),
                                     rdc_interval_multiply(b->range, a->slope[k]));
  out->hidden = rdc_times(size_a, b->hidden) + rdc_times(size_b, a->hidden);
  out->rounding = rdc_times(size_a, b->rounding) + rdc_times(size_b, a->rounding);
  out->steepness = a->steepness + b->steepness;
  if (rdc_is_constant(a)) out->root_step = rdc_times(sqrt(size_a), b->root_step);
  if (rdc_is_constant(b)) out->root_step = rdc_times(sqrt(size_b), a->root_step);
}

void rdc_jet_square(const rdc_box *box, rdc_jet *out, const rdc_jet *a, const rdc_jet *b,
                    double b_over_a) {
  rdc_jet_multiply(out, a, b);
  out->range = rdc_interval_multiply(rdc_interval_abs(a->range), rdc_interval_abs(b->range));
  if (b_over_a < 0) out->range = rdc_interval_negate(out->range);
  out->root_step = sqrt(fabs(b_over_a)) * rdc_step_of(box, a);
  out->course = a->course;
}

void rdc_jet_divide(rdc_jet *out, const rdc_jet *a, const rdc_jet *b) {
  double gain = 1 / rdc_mignitude(b->range);
  combine(out, a, b);
  out->range = rdc_interval_divide(a->range, b->range);
  /* What has switches may be 0 on a stretch, and with either sign. */
  if (rdc_holds_zero(b->range) && (b->jumps || rdc_is_constant(b)))
    out->range = RDC_ENTIRE, out->undefined = out->jumps = true;
  for (int k = 0; k < 2; k++) {
    rdc_interval change = rdc_interval_negate(rdc_interval_multiply(out->range, b->slope[k]));
    out->slope[k] = rdc_interval_divide(rdc_interval_add(a->slope[k], change), b->range);
  }
  double size = rdc_magnitude(out->range);
  out->hidden = rdc_times(gain, a->hidden + rdc_times(size, b->hidden));
  out->rounding = rdc_times(gain, a->rounding + rdc_times(size, b->rounding));
  out->steepness = a->steepness + b->steepness;
  out->jumps |= b->range.lo < 0 && b->range.hi > 0;
  if (rdc_is_constant(b)) out->root_step = rdc_times(sqrt(gain), a->root_step);
  if (b->steepness > RDC_POLE_SCALE) rdc_hide(out, b);
}

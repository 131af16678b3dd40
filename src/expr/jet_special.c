/* A special function is read in its last argument, with the others fixed. Only those whose two
 * arguments are alike may have both vary. */
#include "expr/jet_special.h"

#include "expr/jet_functions.h"
#include "special/outline.h"

static bool is_fixed(const rdc_jet *a) { return rdc_is_constant(a) && a->rounding == 0; }

/* The steepness of the distance from a pole. */
static double steepness_from(const rdc_box *box, const rdc_jet *a, double pole) {
  if (pole == 0) return a->steepness;
  rdc_jet place = rdc_constant_jet(pole), distance = {.centre = a->centre - pole};
  rdc_jet_add(box, &distance, a, -1, &place);
  rdc_finish(box, &distance);
  return distance.steepness;
}

static void follow(const rdc_box *box, rdc_jet *out, const rdc_jet *a,
                   const rdc_special_outline *f) {
  rdc_chain(out, a, f->bare, rdc_is_empty(f->range) ? rdc_point(0) : f->slope);
  out->undefined |= f->undefined, out->jumps |= f->jumps;
  out->rounding += f->error;
  double step = rdc_step_of(box, a);
  if (!rdc_holds_zero(f->range)) out->steepness = rdc_times(step, f->growth);
  if (rdc_times(step, f->rate) > RDC_EXPONENTIAL_SCALE ||
      (f->pole > 0 && f->pole * steepness_from(box, a, f->pole_at) > RDC_POLE_SCALE))
    rdc_hide(out, a);
  out->range = f->range;
}

/* A slope has the features of its function, and a crest or a pole where that bends at 0. Its own
 * slope is not known, but for its rounding it is taken to vary on those lengths. */
static void follow_slope(const rdc_box *box, rdc_jet *out, const rdc_jet *a,
                         rdc_special_outline f) {
  double size = rdc_is_empty(f.range) ? 0 : rdc_magnitude(f.slope);
  f.rate = rdc_greater(f.rate, rdc_rate_of_crest(a->range)), f.pole += f.pole > 0;
  f.range = f.bare = f.slope, f.slope = RDC_ENTIRE, f.growth = INFINITY;
  follow(box, out, a, &f);
  double change = rdc_lesser(1, rdc_times(f.rate, a->rounding));
  out->rounding = f.error + rdc_times(size, change + DBL_EPSILON);
}

/* Along `a`, for the other argument anywhere in its range. The function and its slope are monotonic
 * in that. */
static bool outline_one_of_two(const rdc_special *f, const rdc_jet *a, const rdc_jet *other,
                               rdc_special_outline *outline) {
  rdc_special_outline last;
  if (!rdc_outline_special(f, &other->range.lo, a->range, outline)) return false;
  if (rdc_is_constant(other)) return true;
  if (!rdc_outline_special(f, &other->range.hi, a->range, &last)) return false;
  rdc_join_outlines(outline, &last);
  return true;
}

static bool symmetric(const rdc_box *box, rdc_op op, rdc_jet *out, const rdc_jet *a,
                      const rdc_jet *b) {
  rdc_special_outline along_a, along_b;
  if (!outline_one_of_two(rdc_special_of(op), b, a, &along_b) ||
      !outline_one_of_two(rdc_special_of(op), a, b, &along_a))
    return false;
  rdc_jet by_a;
  follow(box, out, b, &along_b);
  follow(box, &by_a, a, &along_a);
  for (int k = 0; k < 2; k++) out->slope[k] = rdc_interval_add(out->slope[k], by_a.slope[k]);
  out->hidden += by_a.hidden, out->rounding += by_a.rounding, out->steepness += by_a.steepness;
  out->course = rdc_join_courses(out->course, by_a.course);
  rdc_inherit(out, &by_a);
  return true;
}

/* a log b, which is 0 wherever a is. */
static void times_logarithm(const rdc_box *box, rdc_jet *out, const rdc_jet *a, const rdc_jet *b) {
  rdc_jet log_b = {.centre = log(b->centre)};
  rdc_jet_function(box, RDC_OP_LOG, &log_b, b, b);
  if (rdc_is_empty(log_b.range)) log_b = rdc_constant_jet(0), log_b.undefined = true;
  rdc_finish(box, &log_b);
  rdc_jet_multiply(out, a, &log_b);
}

bool rdc_jet_special(const rdc_box *box, rdc_op op, rdc_jet *out,
                     const rdc_jet *const operands[RDC_OPERANDS]) {
  const rdc_special *f = rdc_special_of(op);
  const rdc_jet *first = operands[0], *second = operands[1];
  if (op == RDC_OP_XLOGY) return times_logarithm(box, out, first, second), true;
  if ((op == RDC_OP_BETA || op == RDC_OP_LOGADDEXP) && !is_fixed(first))
    return is_fixed(second)
               ? rdc_jet_special(box, op, out, (const rdc_jet *[RDC_OPERANDS]){second, first})
               : symmetric(box, op, out, first, second);
  double parameters[RDC_MAX_ARITY];
  for (int k = 0; k < f->arity - 1; k++) {
    if (!is_fixed(operands[k])) return false;
    parameters[k] = operands[k]->range.lo;
  }
  const rdc_jet *a = operands[f->arity - 1];
  rdc_special_outline outline;
  if (!rdc_outline_special(f, parameters, a->range, &outline)) return false;
  rdc_is_slope(op) ? follow_slope(box, out, a, outline) : follow(box, out, a, &outline);
  return true;
}

#include "expr/jet_functions.h"

#include <float.h>

/* How far the vector library's values and the scalar one's may be apart, relatively. */
static const double LIBRARY_ERROR = 8 * DBL_EPSILON;

/* The gamma function is least at the first, where its logarithm is just above the second. */
static const double GAMMA_TROUGH = 1.4616321449683623, LEAST_LOG_GAMMA = -0.1214863;

static const rdc_interval UNIT = {-1, 1};

static rdc_interval monotonic(rdc_op op, rdc_interval a) {
  return rdc_between(rdc_operate(op, a.lo, 0, 0, NULL), rdc_operate(op, a.hi, 0, 0, NULL));
}

static rdc_interval over(double c, rdc_interval a) { return rdc_interval_divide(rdc_point(c), a); }
static rdc_interval plus(double c, rdc_interval a) { return rdc_interval_add(rdc_point(c), a); }

/* Whether `a` holds phase + 2 pi k, or is too near it to tell. */
static bool holds_phase(rdc_interval a, double phase) {
  double slack = 4 * DBL_EPSILON * (1 + rdc_magnitude(a));
  return floor((a.hi - phase + slack) / (2 * M_PI)) >= ceil((a.lo - phase - slack) / (2 * M_PI));
}

static rdc_interval wave(rdc_op op, rdc_interval a) {
  if (!(a.hi - a.lo < 2 * M_PI)) return UNIT;
  double crest = op == RDC_OP_SIN ? M_PI_2 : 0;
  rdc_interval range = monotonic(op, a);
  return (rdc_interval){holds_phase(a, crest + M_PI) ? -1 : range.lo,
                        holds_phase(a, crest) ? 1 : range.hi};
}

static void sinusoid(rdc_op op, rdc_jet *out, const rdc_jet *a) {
  rdc_interval other = wave(op == RDC_OP_SIN ? RDC_OP_COS : RDC_OP_SIN, a->range);
  rdc_chain(out, a, wave(op, a->range), op == RDC_OP_SIN ? other : rdc_interval_negate(other));
  /* sin a / a is within a factor of 2 of 1 there */
  if (op == RDC_OP_SIN && rdc_magnitude(a->range) < M_PI_2) out->steepness = a->steepness;
  if (rdc_holds_zero(out->range)) out->steepness = 0;
}

static void tangent(rdc_jet *out, const rdc_jet *a) {
  bool pole = rdc_holds_zero(wave(RDC_OP_COS, a->range));
  rdc_interval range = pole ? RDC_ENTIRE : monotonic(RDC_OP_TAN, a->range);
  rdc_chain(out, a, range, plus(1, rdc_interval_square(range)));
  out->jumps |= pole;
  if (pole) out->steepness = 0;
}

/* The functions that are made of exponentials. */
static void exponential(const rdc_box *box, rdc_op op, rdc_jet *out, const rdc_jet *a) {
  rdc_interval size = rdc_interval_abs(a->range), derivative;
  rdc_interval range = monotonic(op, op == RDC_OP_COSH ? size : a->range);
  switch (op) {
  case RDC_OP_EXP: derivative = range; break;
  case RDC_OP_EXPM1: derivative = monotonic(RDC_OP_EXP, a->range); break;
  case RDC_OP_SINH: derivative = monotonic(RDC_OP_COSH, size); break;
  case RDC_OP_COSH: derivative = monotonic(RDC_OP_SINH, a->range); break;
  case RDC_OP_TANH: derivative = over(1, rdc_interval_square(monotonic(RDC_OP_COSH, size))); break;
  default:
    derivative = rdc_interval_scale(
        op == RDC_OP_ERF ? M_2_SQRTPI : -M_2_SQRTPI,
        monotonic(RDC_OP_EXP, rdc_interval_negate(rdc_interval_square(a->range))));
  }
  rdc_chain(out, a, range, derivative);
  double step = rdc_step_of(box, a);
  if (op == RDC_OP_ERF || op == RDC_OP_ERFC) step *= rdc_greater(1, 2 * size.hi);
  out->steepness = op == RDC_OP_EXP || op == RDC_OP_COSH ? step
                   : op == RDC_OP_ERFC                   ? step + 1
                                                         : step + a->steepness;
  if (step > RDC_EXPONENTIAL_SCALE) rdc_hide(out, a);
}

/* A logarithm flattens whatever it is given, and so has no scale. */
static void logarithm(rdc_op op, rdc_jet *out, const rdc_jet *a) {
  double pole = op == RDC_OP_LOG1P ? -1 : 0;
  double unit = op == RDC_OP_LOG2 ? M_LOG2E : op == RDC_OP_LOG10 ? M_LOG10E : 1;
  rdc_interval inside = rdc_meet(a->range, (rdc_interval){pole, INFINITY});
  rdc_chain(out, a, rdc_is_empty(inside) ? RDC_EMPTY : monotonic(op, inside),
            over(unit, plus(-pole, inside)));
  out->undefined |= a->range.lo < pole;
}

static void arcsine(rdc_op op, rdc_jet *out, const rdc_jet *a) {
  rdc_interval inside = rdc_meet(a->range, UNIT), size = rdc_interval_abs(inside);
  rdc_interval cosine = {sqrt((1 - size.hi) * (1 + size.hi)), sqrt((1 - size.lo) * (1 + size.lo))};
  rdc_chain(out, a, rdc_is_empty(inside) ? RDC_EMPTY : monotonic(op, inside),
            over(op == RDC_OP_ASIN ? 1 : -1, cosine));
  out->undefined |= rdc_magnitude(a->range) > 1;
}

static rdc_interval powers(rdc_interval a, double p) {
  if (p == 0.5) return (rdc_interval){sqrt(a.lo), sqrt(a.hi)};
  if (p == -0.5) return over(1, powers(a, 0.5));
  return rdc_between(pow(a.lo, p), pow(a.hi, p));
}

static void fixed_power(const rdc_box *box, rdc_jet *out, const rdc_jet *a, double p) {
  rdc_interval inside = rdc_meet(a->range, RDC_POSITIVE);
  rdc_chain(out, a, rdc_is_empty(inside) ? RDC_EMPTY : powers(inside, p),
            rdc_interval_scale(p, powers(inside, p - 1)));
  out->undefined |= a->range.lo < 0;
  if (a->range.lo == -INFINITY) out->range = rdc_hull(out->range, rdc_point(pow(-INFINITY, p)));
  double steepness = fabs(p) > RDC_HIGH_POWER ? rdc_step_of(box, a) / inside.lo : a->steepness;
  out->steepness = fabs(p) * steepness;
  if (p < 0 ? out->steepness > RDC_POLE_SCALE
            : p > RDC_HIGH_POWER && out->steepness > RDC_EXPONENTIAL_SCALE)
    rdc_hide(out, a);
}

/* exp(b log a), with the range of the power itself. */
static void varying_power(const rdc_box *box, rdc_jet *out, const rdc_jet *a, const rdc_jet *b) {
  rdc_jet log_a = {.centre = log(a->centre)}, exponent = {.centre = b->centre * log_a.centre};
  logarithm(RDC_OP_LOG, &log_a, a);
  rdc_finish(box, &log_a);
  rdc_jet_multiply(&exponent, &log_a, b);
  rdc_finish(box, &exponent);
  exponential(box, RDC_OP_EXP, out, &exponent);
  out->range = rdc_hull(powers(a->range, b->range.lo), powers(a->range, b->range.hi));
}

/* a^2 + b^2, or the like */
static rdc_jet sum_of_squares(const rdc_box *box, const rdc_jet *a, const rdc_jet *b) {
  rdc_jet squares[] = {{.centre = a->centre * a->centre}, {.centre = b->centre * b->centre}};
  rdc_jet sum = {.centre = squares[0].centre + squares[1].centre};
  for (int k = 0; k < 2; k++) {
    rdc_jet_square(box, &squares[k], k ? b : a, k ? b : a, 1);
    rdc_finish(box, &squares[k]);
  }
  rdc_jet_add(box, &sum, &squares[0], 1, &squares[1]);
  rdc_finish(box, &sum);
  return sum;
}

static void hypotenuse(const rdc_box *box, rdc_jet *out, const rdc_jet *a, const rdc_jet *b) {
  rdc_jet sum = sum_of_squares(box, a, b);
  rdc_interval p = rdc_interval_abs(a->range), q = rdc_interval_abs(b->range);
  fixed_power(box, out, &sum, 0.5);
  out->range = (rdc_interval){hypot(p.lo, q.lo), hypot(p.hi, q.hi)};
}

/* The squares must stay within the range of a double somewhere. */
static bool over_norm(const rdc_box *box, rdc_jet *out, const rdc_jet *a, const rdc_jet *b) {
  rdc_jet norm = sum_of_squares(box, a, b);
  if (isinf(norm.range.lo) || norm.range.hi < DBL_MIN) return false;
  rdc_jet_divide(out, a, &norm);
  double most = 1 / hypot(rdc_mignitude(a->range), rdc_mignitude(b->range));
  out->range = rdc_meet(out->range, (rdc_interval){-most, most});
  return true;
}

/* Near 1 its value is better than the logarithm of a rounded modulus, and may lie beside that. */
static void log_modulus(const rdc_box *box, rdc_jet *out, const rdc_jet *a, const rdc_jet *b) {
  rdc_jet modulus = {.centre = hypot(a->centre, b->centre)};
  hypotenuse(box, &modulus, a, b);
  rdc_finish(box, &modulus);
  logarithm(RDC_OP_LOG, out, &modulus);
  out->range = rdc_interval_add(out->range, (rdc_interval){-LIBRARY_ERROR, LIBRARY_ERROR});
}

/* Clear of the cut it is extreme at the corners. It turns as fast as the radius is steep. */
static void angle(const rdc_box *box, rdc_jet *out, const rdc_jet *a, const rdc_jet *b) {
  rdc_jet radius = sum_of_squares(box, a, b);
  rdc_interval p = a->range, q = b->range;
  bool cut = rdc_holds_zero(p) && q.lo <= 0;
  rdc_interval range = cut ? (rdc_interval){-M_PI, M_PI}
                           : rdc_hull(rdc_between(atan2(p.lo, q.lo), atan2(p.hi, q.lo)),
                                      rdc_between(atan2(p.lo, q.hi), atan2(p.hi, q.hi)));
  rdc_jet by_b;
  rdc_chain(out, a, range, rdc_interval_divide(q, radius.range));
  rdc_chain(&by_b, b, range, rdc_interval_divide(rdc_interval_negate(p), radius.range));
  for (int k = 0; k < 2; k++) out->slope[k] = rdc_interval_add(out->slope[k], by_b.slope[k]);
  out->hidden += by_b.hidden, out->rounding += by_b.rounding;
  rdc_inherit(out, b);
  out->jumps |= cut;
  if (radius.steepness > RDC_POLE_SCALE || (cut && !rdc_is_monotonic(box, a)))
    rdc_hide(out, &radius);
}

/* For a > 0, where the digamma function lies between log a - 1 / a and log a - 1 / 2a. */
static void gamma_function(const rdc_box *box, rdc_op op, rdc_jet *out, const rdc_jet *a) {
  rdc_interval x = rdc_interval_abs(a->range), range = monotonic(op, x);
  rdc_interval digamma = {log(x.lo) - 1 / x.lo, log(x.hi) - 0.5 / x.hi};
  if (x.lo < GAMMA_TROUGH && x.hi > GAMMA_TROUGH)
    range.lo = op == RDC_OP_GAMMA ? exp(LEAST_LOG_GAMMA) : LEAST_LOG_GAMMA;
  rdc_chain(out, a, range, op == RDC_OP_GAMMA ? rdc_interval_multiply(range, digamma) : digamma);
  if (op == RDC_OP_GAMMA && rdc_step_of(box, a) * digamma.hi > RDC_EXPONENTIAL_SCALE)
    rdc_hide(out, a);
}

/* Sinc and the Bessel functions. Their waves show in any samples, but their one high crest, at 0,
 * may not. There Y0 is a logarithm and Y1 a simple pole, which bounds them and their slopes. */
static void damped_wave(const rdc_box *box, rdc_op op, rdc_jet *out, const rdc_jet *a) {
  double least = rdc_mignitude(a->range), step = rdc_step_of(box, a);
  double size = op == RDC_OP_Y0 || op == RDC_OP_Y1 ? 1 + 1 / least : rdc_lesser(1, sqrt(2 / least));
  double slope = op == RDC_OP_Y1 ? 1 + 1 / (least * least) : size;
  double middle = rdc_operate(op, rdc_middle(a->range), 0, 0, NULL);
  double reach = slope * (rdc_width(a->range) / 2 + DBL_EPSILON * rdc_magnitude(a->range)) +
                 8 * DBL_EPSILON * rdc_lesser(size, 1 + fabs(middle));
  rdc_interval near = {middle - reach, middle + reach};
  rdc_chain(out, a, rdc_meet(near, (rdc_interval){-size, size}), (rdc_interval){-slope, slope});
  if (step > RDC_EXPONENTIAL_SCALE && least < step) rdc_hide(out, a);
}

static double nudged(double value, double direction) {
  return isfinite(value) ? value + direction * LIBRARY_ERROR * fabs(value) : value;
}

bool rdc_jet_function(const rdc_box *box, rdc_op op, rdc_jet *out, const rdc_jet *a,
                      const rdc_jet *b) {
  switch (op) {
  case RDC_OP_SQRT:
  case RDC_OP_HALF_POWER: fixed_power(box, out, a, 0.5); return true;
  case RDC_OP_SIN:
  case RDC_OP_COS: sinusoid(op, out, a); break;
  case RDC_OP_TAN: tangent(out, a); break;
  case RDC_OP_EXP:
  case RDC_OP_EXPM1:
  case RDC_OP_SINH:
  case RDC_OP_COSH:
  case RDC_OP_TANH:
  case RDC_OP_ERF:
  case RDC_OP_ERFC: exponential(box, op, out, a); break;
  case RDC_OP_LOG:
  case RDC_OP_LOG2:
  case RDC_OP_LOG10:
  case RDC_OP_LOG1P: logarithm(op, out, a); break;
  case RDC_OP_ASIN:
  case RDC_OP_ACOS: arcsine(op, out, a); break;
  case RDC_OP_HYPOT: hypotenuse(box, out, a, b); break;
  case RDC_OP_LOG_ABS: log_modulus(box, out, a, b); break;
  case RDC_OP_OVER_NORM:
    if (!over_norm(box, out, a, b)) return false;
    break;
  case RDC_OP_ATAN2: angle(box, out, a, b); break;
  case RDC_OP_POW:
    if (a->range.lo < 0 &&
        (!rdc_is_constant(b) || b->rounding > 0 || b->centre == floor(b->centre)))
      return false;
    rdc_is_constant(b) && b->rounding == 0 ? fixed_power(box, out, a, b->centre)
                                           : varying_power(box, out, a, b);
    break;
  case RDC_OP_GAMMA:
  case RDC_OP_LGAMMA:
    if (a->range.lo < 0 || a->range.hi == 0) return false;
    gamma_function(box, op, out, a);
    break;
  case RDC_OP_Y0:
  case RDC_OP_Y1:
    if (a->range.lo < 0) return false;
    damped_wave(box, op, out, a);
    break;
  case RDC_OP_J0:
  case RDC_OP_J1:
  case RDC_OP_SINC: damped_wave(box, op, out, a); break;
  default: return false;
  }
  if (rdc_is_empty(out->range)) return true;
  out->rounding += LIBRARY_ERROR / 4 * rdc_magnitude(out->range);
  out->range = (rdc_interval){nudged(out->range.lo, -1), nudged(out->range.hi, 1)};
  if (op == RDC_OP_SIN || op == RDC_OP_COS || op == RDC_OP_TANH || op == RDC_OP_ERF)
    out->range = rdc_meet(out->range, UNIT);
  return true;
}

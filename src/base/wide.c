/* The argument is reduced, and then a Taylor series is summed, or the library's double is improved
 * by one step of Newton's method. */
#include "base/wide.h"

#include <float.h>

/* Each in three parts, so that a multiple of it can be taken off without loss. */
static const double LN2[] = {0x1.62e42fefa39efp-1, 0x1.abc9e3b39803fp-56, 0x1.7b57a079a1934p-111};
static const double HALF_PI[] = {0x1.921fb54442d18p+0, 0x1.1a62633145c07p-54,
                                 -0x1.f1976b7ed8fbcp-110};

/* Beyond these an exponential's low part underflows, and a sine's argument has no fraction. */
static const double LARGEST_EXPONENT = 660, LARGEST_ANGLE = 0x1p50;

/* The exponential's series is summed for an argument halved this often. */
enum { HALVINGS = 4 };

static const rdc_wide ONE = {1, 0};

static rdc_wide times(double c, rdc_wide a) { return rdc_wide_multiply(rdc_widen(c), a); }

static rdc_wide less_multiple(rdc_wide a, double count, const double parts[3]) {
  for (int k = 0; k < 3; k++) a = rdc_wide_subtract(a, times(count, rdc_widen(parts[k])));
  return a;
}

/* The sum of a series whose terms are each the last times x / (n (n - 1) ... (n - stride + 1)),
 * where n goes up by `stride`, which is 1 or 2. Terms below the first's rounding use doubles. */
static rdc_wide series(rdc_wide term, rdc_wide x, int n, int stride) {
  rdc_wide sum = term;
  double size = DBL_EPSILON * fabs(term.hi), rest = 0;
  while (fabs(term.hi) > size) {
    n += stride;
    term = rdc_wide_divide(rdc_wide_multiply(term, x), rdc_widen(stride == 1 ? n : n * (n - 1)));
    sum = rdc_wide_add(sum, term);
  }
  for (double small = term.hi; fabs(small) > DBL_EPSILON * size; rest += small) {
    n += stride;
    small *= x.hi / (stride == 1 ? n : n * (n - 1));
  }
  return rdc_wide_add(sum, rdc_widen(rest));
}

rdc_wide rdc_wide_floor(rdc_wide a) {
  double whole = floor(a.hi);
  return whole == a.hi ? rdc_exact_sum(whole, floor(a.lo)) : rdc_widen(whole);
}

/* For |a| < 1, by expm1(2a) = expm1(a) (expm1(a) + 2). */
static rdc_wide small_expm1(rdc_wide a) {
  a = times(1.0 / (1 << HALVINGS), a);
  rdc_wide value = series(a, a, 1, 1);
  for (int k = 0; k < HALVINGS; k++)
    value = rdc_wide_multiply(value, rdc_wide_add(value, rdc_widen(2)));
  return value;
}

rdc_wide rdc_wide_exp(rdc_wide a) {
  if (!(fabs(a.hi) < LARGEST_EXPONENT)) return rdc_corrected(exp(a.hi), exp(a.hi) * a.lo);
  double twos = rint(a.hi / M_LN2);
  return times(ldexp(1, (int)twos), rdc_wide_add(ONE, small_expm1(less_multiple(a, twos, LN2))));
}

rdc_wide rdc_wide_expm1(rdc_wide a) {
  return fabs(a.hi) < 1 ? small_expm1(a) : rdc_wide_subtract(rdc_wide_exp(a), ONE);
}

/* Near 1 the step is formed from a - 1, so that a small logarithm keeps its digits. */
rdc_wide rdc_wide_log(rdc_wide a) {
  double first = log(a.hi);
  if (!(fabs(first) < LARGEST_EXPONENT)) return rdc_widen(first);
  rdc_wide excess =
      fabs(first) < 1 ? rdc_wide_subtract(rdc_wide_subtract(a, ONE), small_expm1(rdc_widen(first)))
                      : rdc_wide_subtract(a, rdc_wide_exp(rdc_widen(first)));
  double step = excess.hi / a.hi;
  return rdc_exact_sum(first, step + step * step / 2);
}

rdc_wide rdc_wide_sin(rdc_wide a, int quarters) {
  if (!(fabs(a.hi) < LARGEST_ANGLE)) return rdc_widen(quarters ? cos(a.hi) : sin(a.hi));
  double turns = rint(a.hi / M_PI_2);
  int quadrant = (int)(((long long)turns + quarters) & 3);
  if (turns != 0) a = less_multiple(a, turns, HALF_PI);
  rdc_wide square = rdc_wide_negate(rdc_wide_multiply(a, a));
  rdc_wide value = quadrant % 2 ? rdc_wide_add(ONE, series(times(0.5, square), square, 2, 2))
                                : series(a, square, 1, 2);
  return quadrant < 2 ? value : rdc_wide_negate(value);
}

rdc_wide rdc_wide_atan2(rdc_wide a, rdc_wide b) {
  rdc_wide angle = rdc_widen(atan2(a.hi, b.hi));
  rdc_wide across = rdc_wide_subtract(rdc_wide_multiply(a, rdc_wide_sin(angle, 1)),
                                      rdc_wide_multiply(b, rdc_wide_sin(angle, 0)));
  return rdc_corrected(angle.hi, across.hi / hypot(a.hi, b.hi));
}

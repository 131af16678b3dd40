/* The shapes of the functions that are not of Bessel's family. */
#include "special/shape.h"

#include "special/tools.h"

static const rdc_interval UNIT = {0, 1};

/* Of a function from the C library or a Chebyshev series, and of one that takes several such. */
static const double FEW_ULPS = 5, SOME_ULPS = 14;

/* A hypergeometric parameter this near to 0 is as near to a pole of a gamma function, which
 * magnifies its rounding by the reciprocal. */
static const double NEAR_POLE = 1e-3;

/* exp(-x) is below rounding from here. */
static const double SPENT = 40;

rdc_shape rdc_expn_shape(const double *p, rdc_interval x) {
  (void)x;
  rdc_shape shape = rdc_calm_shape(p[0] > -1 ? RDC_POSITIVE : RDC_EMPTY, 1, SOME_ULPS);
  shape.pole = p[0] < 1;
  return shape;
}

rdc_shape rdc_expi_shape(const double *p, rdc_interval x) {
  (void)p;
  rdc_shape shape = rdc_calm_shape(RDC_ENTIRE, 1, SOME_ULPS);
  shape.turns[0] = 1, shape.nearby = x.hi > 0;
  return shape;
}

/* Beyond its first extremum, each is within 1 / x of its limit. */
static rdc_shape trigonometric_integral(int parity, double extremum, double limit, rdc_interval x) {
  double size = 1 / rdc_greater(rdc_mignitude(x), extremum);
  return (rdc_shape){
      .domain = RDC_ENTIRE,
      .parity = parity,
      .calm = {0, extremum},
      .envelope = {{limit - size, limit + size}, rdc_within(size), size * (1 + size)},
      .rate = rdc_rate_of_crest(x),
      .ulps = SOME_ULPS,
      .nearby = limit == 0 ? size : 0};
}

rdc_shape rdc_si_shape(const double *p, rdc_interval x) {
  (void)p;
  return trigonometric_integral(-1, M_PI, M_PI_2, x);
}

rdc_shape rdc_ci_shape(const double *p, rdc_interval x) {
  (void)p;
  return trigonometric_integral(1, M_PI_2, 0, x);
}

rdc_shape rdc_ellipk_shape(const double *p, rdc_interval x) {
  (void)p;
  return rdc_calm_shape((rdc_interval){-INFINITY, 1}, rdc_rate_of_crest(x), SOME_ULPS);
}

rdc_shape rdc_ellipkm1_shape(const double *p, rdc_interval x) {
  (void)p;
  return rdc_calm_shape(RDC_POSITIVE, rdc_rate_of_crest(x), FEW_ULPS);
}

rdc_shape rdc_dawsn_shape(const double *p, rdc_interval x) {
  (void)p;
  const double maximum = 0.924138873004592, inflection = 1.50197526826861;
  rdc_shape shape = rdc_calm_shape(RDC_ENTIRE, rdc_rate_of_crest(x), SOME_ULPS);
  shape.parity = -1, shape.turns[0] = maximum, shape.turns[1] = inflection;
  return shape;
}

rdc_shape rdc_spence_shape(const double *p, rdc_interval x) {
  (void)p, (void)x;
  return rdc_calm_shape(RDC_POSITIVE, 0, SOME_ULPS);
}

static rdc_shape distribution(rdc_interval domain, double rate, double mode, double ulps) {
  rdc_shape shape = rdc_calm_shape(domain, rate, ulps);
  shape.probability = true, shape.turns[0] = mode;
  return shape;
}

rdc_shape rdc_ndtr_shape(const double *p, rdc_interval x) {
  (void)p;
  return distribution(RDC_ENTIRE, rdc_greater(1, rdc_magnitude(x)), 0, FEW_ULPS);
}

/* On the left it is nearly a parabola. */
rdc_shape rdc_log_ndtr_shape(const double *p, rdc_interval x) {
  (void)p;
  return rdc_calm_shape(RDC_ENTIRE, x.hi < 0 ? 0 : rdc_greater(1, x.hi), FEW_ULPS);
}

rdc_shape rdc_ndtri_shape(const double *p, rdc_interval x) {
  (void)p, (void)x;
  rdc_shape shape = rdc_calm_shape(UNIT, 0, SOME_ULPS);
  shape.turns[0] = 0.5;
  return shape;
}

rdc_shape rdc_erfcx_shape(const double *p, rdc_interval x) {
  (void)p;
  double rate = x.lo < 0 ? rdc_greater(1, -2 * x.lo) : rdc_rate_of_crest(x);
  return rdc_calm_shape(RDC_ENTIRE, rate, FEW_ULPS);
}

/* GSL takes the exponential of a sum of logarithms in doubles. Their size counts as ulps, and for
 * the long doubles that are used otherwise in proportion. */
static double ulps_of_prefactor(bool in_doubles, double size) {
  const double most = RDC_SPECIAL_TOLERANCE / DBL_EPSILON;
  return rdc_lesser(most, SOME_ULPS + 4 * size * (in_doubles ? 1 : LDBL_EPSILON / DBL_EPSILON));
}

/* A logarithm at the point of an interval where it is least in size. Where it is larger, the value
 * is smaller by more. */
static double least_log(rdc_interval x) { return x.lo > 1 ? log(x.lo) : x.hi < 1 ? -log(x.hi) : 0; }

/* The rate is that of the density x^(a - 1) exp(-x). */
rdc_shape rdc_gammainc_shape(const double *p, rdc_interval x) {
  double a = p[0], rate = rdc_greater(fabs(1 - rdc_rate_of_power(a - 1, x.lo)),
                                      fabs(1 - rdc_rate_of_power(a - 1, x.hi)));
  double exponent = fmin(a * least_log(x) + x.lo + a * log1p(a) + SOME_ULPS, -DBL_MIN_EXP);
  double ulps = a <= RDC_LARGE_GAMMA_SHAPE ? ulps_of_prefactor(true, exponent)
                : a < RDC_HUGE_GAMMA_SHAPE ? ulps_of_prefactor(false, 2 * a * log(a))
                                           : ulps_of_prefactor(true, -DBL_MIN_EXP);
  rdc_shape shape = distribution(RDC_POSITIVE, rate, a - 1, ulps);
  shape.unknown = !(a > 0);
  return shape;
}

/* With Stirling's series, only the smaller parameter has a logarithm of its own size. */
rdc_shape rdc_beta_shape(const double *p, rdc_interval x) {
  double rate = p[0] > RDC_HIGH_POWER ? log1p(p[0] / x.lo) : 0;
  double a = fabs(p[0]), b = rdc_mignitude(x);
  double exponent = (fmax(a, b) < RDC_STIRLING_SHAPE ? a + b : fmin(a, b)) * log1p(a + b);
  rdc_shape shape = rdc_calm_shape(RDC_ENTIRE, rate, ulps_of_prefactor(false, exponent));
  shape.unknown = !(p[0] > 0 && x.lo >= 0), shape.pole = 1;
  return shape;
}

static double rate_of_beta_density(double a, double b, double x) {
  return fabs(rdc_rate_of_power(a - 1, x) - rdc_rate_of_power(b - 1, 1 - x));
}

/* Where it is 1 less the other tail, the ulps are those of 1. */
rdc_shape rdc_betainc_shape(const double *p, rdc_interval x) {
  double a = p[0], b = p[1], mode = a + b != 2 ? (a - 1) / (a + b - 2) : 0;
  double rate = rdc_greater(rate_of_beta_density(a, b, fmax(x.lo, 0)),
                            rate_of_beta_density(a, b, fmin(x.hi, 1)));
  double exponent = (a + b) * log1p(a + b) + fmin(a * least_log(x), -DBL_MIN_EXP) + SOME_ULPS;
  rdc_shape shape =
      distribution(UNIT, rate, mode, ulps_of_prefactor(rdc_is_moderate(a, b), exponent));
  shape.unknown = !(a > 0 && b > 0), shape.nearby = x.hi >= (a + 1) / (a + b + 2);
  return shape;
}

rdc_shape rdc_digamma_shape(const double *p, rdc_interval x) {
  (void)p;
  rdc_shape shape = rdc_calm_shape(RDC_ENTIRE, 0, FEW_ULPS);
  shape.unknown = x.lo < 0, shape.pole = 1, shape.nearby = 1 + log1p(fmax(0, -x.hi));
  return shape;
}

rdc_shape rdc_expit_shape(const double *p, rdc_interval x) {
  (void)p, (void)x;
  return distribution(RDC_ENTIRE, 1, 0, FEW_ULPS);
}

/* Far to the right of its bend it is a straight line. The difference of its arguments is rounded.
 */
rdc_shape rdc_logaddexp_shape(const double *p, rdc_interval x) {
  rdc_shape shape = rdc_calm_shape(RDC_ENTIRE, x.lo < p[0] + SPENT, FEW_ULPS);
  double apart = rdc_mignitude(rdc_interval_add(x, rdc_point(-p[0])));
  shape.nearby = rdc_times(exp(-apart), p[0] == 0 ? 1 : 1 + apart);
  return shape;
}

rdc_shape rdc_logarithm_shape(const double *p, rdc_interval x) {
  (void)x;
  return rdc_calm_shape(p[0] == 0 ? RDC_ENTIRE : RDC_POSITIVE, 0, FEW_ULPS);
}

/* The errors of the sums grow with the parameters. With one near 0, or a denominator below, a route
 * may be taken that only just meets the tolerance. */
static double hypergeometric_ulps(double a, double b, double c) {
  if (c < NEAR_POLE || (a != 0 && fabs(a) < NEAR_POLE) || (b != 0 && fabs(b) < NEAR_POLE))
    return RDC_SPECIAL_TOLERANCE / DBL_EPSILON;
  return SOME_ULPS + 2 * (fabs(a) + fabs(b) + c);
}

/* A derivative is the function with all its parameters raised by 1. That has one sign if its terms
 * are positive, or Euler's integral is, as it is when 0 <= a <= c. */
static bool has_positive_integral(double a, double c) { return c > 0 && a >= -1 && a <= c; }

/* On the left it falls exponentially at first, and then as |x|^-a unless a = b. */
rdc_shape rdc_hyp1f1_shape(const double *p, rdc_interval x) {
  double a = p[0], b = p[1];
  bool algebraic = a != b && -x.hi > SPENT + 2 * b;
  double rate = algebraic ? rdc_greater(a, RDC_EXPONENTIAL_SCALE) / -x.hi : fmax(1, fabs(a) / b);
  rdc_shape shape = rdc_calm_shape(RDC_ENTIRE, rate, hypergeometric_ulps(a, 0, b));
  shape.unknown = !has_positive_integral(a, b) && !(a > 0 && b > 0 && x.lo >= 0);
  shape.nearby = a < 0 && !shape.unknown;
  return shape;
}

/* It varies first on the length c / ab, and then as a power of 1 - x. */
rdc_shape rdc_hyp2f1_shape(const double *p, rdc_interval x) {
  double a = p[0], b = p[1], c = p[2], first = fabs(a * b / c), pole = a + b - c;
  double power = fmax(fmax(fabs(a), fabs(b)), RDC_EXPONENTIAL_SCALE);
  double rate = x.lo < 0 ? rdc_lesser(fmax(1, first), power / fabs(x.hi))
                         : rdc_rate_of_power(first, pole > 0 ? 1 - fmin(x.hi, 1) : 1);
  rdc_shape shape =
      rdc_calm_shape((rdc_interval){-INFINITY, 1}, rate, hypergeometric_ulps(a, b, c));
  bool real_on_cut = rdc_is_pole(a) || rdc_is_pole(b) || rdc_is_pole(c - a) || rdc_is_pole(c - b);
  shape.unknown = (!has_positive_integral(a, c) && !has_positive_integral(b, c) &&
                   !(a > 0 && b > 0 && c > 0 && x.lo >= 0)) ||
                  (real_on_cut && x.hi > 1);
  shape.pole = pole, shape.pole_at = 1, shape.nearby = fmin(a, b) < 0;
  return shape;
}

/* The polynomial and its derivatives are largest at 1, and have no zeros beyond. */
rdc_shape rdc_legendre_shape(const double *p, rdc_interval x) {
  (void)x;
  double n = p[0], slope = n * (n + 1) / 2;
  return (rdc_shape){.unknown = !rdc_is_whole(n),
                     .domain = RDC_ENTIRE,
                     .parity = rdc_parity(n < 0 ? n + 1 : n),
                     .calm = {1, INFINITY},
                     .envelope = {rdc_within(1), rdc_within(slope), slope * (slope - 1) / 2},
                     .ulps = rdc_is_whole(n) ? FEW_ULPS + slope * LDBL_EPSILON / DBL_EPSILON
                                             : hypergeometric_ulps(n, n, 1),
                     .nearby = n == 1 ? 0 : 1};
}

rdc_shape rdc_root_shape(const double *p, rdc_interval x) {
  (void)p, (void)x;
  return rdc_calm_shape(RDC_ENTIRE, 0, 2 * FEW_ULPS);
}

rdc_shape rdc_acosh_shape(const double *p, rdc_interval x) {
  (void)p, (void)x;
  return rdc_calm_shape((rdc_interval){1, INFINITY}, 0, FEW_ULPS);
}

rdc_shape rdc_atanh_shape(const double *p, rdc_interval x) {
  (void)p, (void)x;
  return rdc_calm_shape(rdc_within(1), 0, FEW_ULPS);
}

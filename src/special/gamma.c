/* The regularised incomplete gamma functions P and Q = 1 - P, and the digamma function.
 *
 * For a large a, GSL uses a continued fraction to the left of the mode, where it is unstable. So
 * there the smaller of P and Q is summed here, and beyond that Temme's expansion gives it. */
#include "base/interval.h"
#include "special/gsl.h"
#include "special/tools.h"

/* Up to RDC_LARGE_GAMMA_SHAPE, Q has underflowed from here. */
static const double OUT_OF_RANGE = 900;

/* From RDC_HUGE_GAMMA_SHAPE on, the smaller of the two has underflowed where |x / a - 1| is above
 * this. */
static const double FAR_FROM_MEAN = 0.05;

/* Below this, P is 1 and Q is a E1(x), to rounding. */
static const double TINY_SHAPE = 1e-20;

/* Below the first, GSL's Q is a series in a that is cut too short, or else 1 - P. Below the second
 * that series is good up to x = 1, and so are three terms of one here. */
static const double SMALL_SHAPE = 0.2, SLIGHT_SHAPE = 2e-5;

/* x^a exp(-x) / Gamma(a) */
static rdc_log_product prefactor(double a, double x) {
  rdc_log_product product = RDC_EMPTY_PRODUCT;
  rdc_multiply_by_exp(&product, a * logl(x));
  rdc_multiply_by_exp(&product, -x);
  rdc_divide_by_gamma(&product, a);
  return product;
}

/* P is that over a, times 1 plus this sum of x^k / ((a + 1) ... (a + k)). For x < a + 1. */
static long double lower_series(double a, double x) {
  long double term = 1, sum = 0;
  for (int k = 1; term > LDBL_EPSILON * sum; k++) sum += term *= x / ((long double)a + k);
  return sum;
}

/* Q from log P, for a small a. Three terms of log Gamma(1 + a) spare the rounding of 1 + a. */
static double small_upper(double a, double x) {
  const double euler = 0.5772156649015329, zeta_3 = 1.2020569031595942;
  long double log_gamma = a < SLIGHT_SHAPE ? a * (-euler + a * (M_PI * M_PI / 12 - a * zeta_3 / 3))
                                           : lgammal_r(1.0L + a, &(int){0});
  return -expm1(a * logl(x) - log_gamma + (log1pl(lower_series(a, x)) - x));
}

/* -eta^2 / 2, in Temme's variable. */
static double temme_exponent(double a, double x) { return rdc_gsl_log_1plusx_mx((x - a) / a); }

/* Q = erfc(eta sqrt(a / 2)) / 2 + exp(-a eta^2 / 2) / sqrt(2 pi a) (c0 + c1 / a + ...). This gives
 * Q for the side 1, and P for -1. */
static double temme(double side, double a, double x) {
  if (fabs(x - a) > FAR_FROM_MEAN * a) return side * (x - a) < 0;
  double eta = copysign(sqrt(-2 * temme_exponent(a, x)), x - a), z = eta * sqrt(a);
  double c0 = -1.0 / 3 + eta * (1.0 / 12 + eta * (-2.0 / 135 + eta * (1.0 / 864 + eta / 2835)));
  double c1 = -1.0 / 540 - eta / 288;
  return rdc_ndtr(-side * z) + side * rdc_ndtr_slope(z) / sqrt(a) * (c0 + c1 / a);
}

static double incomplete_gamma(bool upper, double a, double x) {
  if (!(a >= 0 && x >= 0) || (a == x && (a == 0 || a == INFINITY))) return NAN;
  if (x == 0 || a == INFINITY) return upper;
  if (a == 0 || x == INFINITY || (a <= RDC_LARGE_GAMMA_SHAPE && x > OUT_OF_RANGE)) return !upper;
  if (a < TINY_SHAPE) return upper ? a * rdc_expn(1, x) : 1;
  bool right = x >= a + 1,
       small = upper && a < SMALL_SHAPE && (a >= SLIGHT_SHAPE || x < a || right);
  if (small && !right) return small_upper(a, x);
  if (a <= RDC_LARGE_GAMMA_SHAPE && !small)
    return rdc_lesser(1, (upper ? rdc_gsl_gamma_inc_Q : rdc_gsl_gamma_inc_P)(a, x));
  if (a >= RDC_HUGE_GAMMA_SHAPE) return temme(upper ? 1 : -1, a, x);
  double tail = rdc_product_times(prefactor(a, x), right ? rdc_scaled_upper_gamma(a, x)
                                                         : (1 + lower_series(a, x)) / a);
  return right == upper ? tail : 1 - tail;
}

double rdc_gammainc(double a, double x) { return incomplete_gamma(false, a, x); }
double rdc_gammaincc(double a, double x) { return incomplete_gamma(true, a, x); }

/* The density. For a huge a, Gamma(a) is Stirling's with one correction. */
double rdc_gammainc_slope(double a, double x) {
  if (!(a >= 0 && x >= 0)) return NAN;
  if (x == 0) return a < 1 ? INFINITY : a == 1;
  if (a == 0 || isinf(a) || isinf(x)) return 0;
  if (a < RDC_HUGE_GAMMA_SHAPE) return rdc_product_times(prefactor(a, x), 1.0L / x);
  if (fabs(x - a) > FAR_FROM_MEAN * a) return 0;
  return sqrt(a / (2 * M_PI)) / x * exp(a * temme_exponent(a, x) - 1 / (12 * a));
}

double rdc_gammaincc_slope(double a, double x) { return -rdc_gammainc_slope(a, x); }

/* GSL's reflection rounds pi x. At a negative pole the sign is not known. */
double rdc_digamma(double x) {
  if (fabs(x) < DBL_EPSILON) return -1 / x;
  if (x > 0) return x == INFINITY ? x : rdc_gsl_psi(x);
  if (isnan(x) || rdc_is_whole(x)) return NAN;
  return rdc_gsl_psi(1 - x) - M_PI * rdc_cos_pi(x) / rdc_sin_pi(x);
}

double rdc_digamma_slope(double x) {
  if (fabs(x) < DBL_EPSILON) return 1 / x / x;
  if (!(x < 1 / DBL_EPSILON)) return 1 / x;
  if (x > 0) return rdc_gsl_psi_1(x);
  return rdc_is_whole(x) ? NAN : pow(M_PI / rdc_sin_pi(x), 2) - rdc_gsl_psi_1(1 - x);
}

/* The beta function, and the regularised incomplete one. GSL forms their gamma functions as
 * logarithms in doubles, which loses a log a ulps, so it serves for moderate parameters. */
#include "special/gsl.h"
#include "special/tools.h"

static long double stirling_correction(long double a) { return (1 - 1 / (30 * a * a)) / (12 * a); }

/* Gamma(b) / Gamma(a + b) for a large b is taken from the difference of their series. */
static rdc_log_product beta_product(double a, double b) {
  if (a > b) return beta_product(b, a);
  long double sum = (long double)a + b;
  rdc_log_product product = RDC_EMPTY_PRODUCT;
  rdc_multiply_by_gamma(&product, a);
  if (b < RDC_STIRLING_SHAPE || sum < RDC_STIRLING_SHAPE) {
    rdc_multiply_by_gamma(&product, b);
    rdc_divide_by_gamma(&product, sum);
    return product;
  }
  rdc_multiply_by_exp(&product, a * (1 - logl(b)));
  rdc_multiply_by_exp(&product, (0.5L - sum) * log1pl((long double)a / b));
  rdc_multiply_by_exp(&product, stirling_correction(b) - stirling_correction(sum));
  return product;
}

double rdc_beta(double a, double b) {
  if (isnan(a + b) || fmin(a, b) == -INFINITY) return NAN;
  if (a > b) return rdc_beta(b, a);
  if (rdc_is_pole(a) && rdc_is_whole(b) && b > 0 && a + b <= 0) /* two poles cancel */
    return rdc_parity(b) * rdc_beta(1 - a - b, b);
  if (rdc_is_pole(a) || rdc_is_pole(b)) return INFINITY;
  if (b == INFINITY) return a > 0 ? 0 : copysign(INFINITY, tgamma(a));
  return rdc_product_times(beta_product(a, b), 1);
}

double rdc_beta_slope(double a, double b) {
  return rdc_beta(a, b) * (rdc_digamma(b) - rdc_digamma(a + b));
}

/* x^a (1 - x)^b / B(a, b) */
static rdc_log_product prefactor(double a, double b, double x) {
  rdc_log_product product = beta_product(a, b);
  product.log = -product.log;
  rdc_multiply_by_exp(&product, a * logl(x));
  rdc_multiply_by_exp(&product, b * log1pl(-x));
  return product;
}

/* I over that, for x < (a + 1) / (a + b + 2). It is 1 / a over 1 + d1 / (1 + d2 / (1 + ...)). */
static long double lower_fraction(long double a, long double b, long double x) {
  rdc_fraction f = rdc_fraction_from(1);
  for (int k = 0; k < RDC_MAX_TERMS / 4; k++) {
    long double n = a + 2 * k;
    bool odd = rdc_fraction_append(&f, -(a + k) / n * (a + b + k) / (n + 1) * x, 1);
    bool even = rdc_fraction_append(&f, (k + 1) / (n + 1) * (b - (k + 1)) / (n + 2) * x, 1);
    if (odd && even) return 1 / (a * f.value);
  }
  return NAN;
}

static bool is_in_domain(double a, double b, double x) {
  return a > 0 && b > 0 && isfinite(a) && isfinite(b) && x >= 0 && x <= 1;
}

double rdc_betainc(double a, double b, double x) {
  if (!is_in_domain(a, b, x)) return NAN;
  if (x == 0 || x == 1) return x;
  if (rdc_is_moderate(a, b)) return rdc_gsl_beta_inc(a, b, x);
  rdc_log_product product = prefactor(a, b, x);
  if (x < (a + 1.0L) / (a + 2.0L + b)) return rdc_product_times(product, lower_fraction(a, b, x));
  long double rest = expl(product.log) * lower_fraction(b, a, 1.0L - x);
  return rdc_if_accurate(1 - rest, rest * expm1(product.error) / fabsl(1 - rest));
}

double rdc_betainc_slope(double a, double b, double x) {
  if (!is_in_domain(a, b, x)) return NAN;
  if (x == 0) return a < 1 ? INFINITY : a == 1 ? b : 0;
  if (x == 1) return rdc_betainc_slope(b, a, 0);
  return rdc_product_times(prefactor(a, b, x), 1 / (x * (1.0L - x)));
}

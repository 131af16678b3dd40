#include "special/tools.h"

/* The logarithm of the least double. Nothing with a larger one in size is in range. */
static const double LOG_RANGE = 745;

/* Up to this order, 2^nu Gamma(nu + 1) is a double. */
static const double LARGEST_GAMMA = 140;

double rdc_sin_pi(double a) {
  double nearest = rint(a);
  return rdc_parity(nearest) * sin(M_PI * (a - nearest));
}

double rdc_cos_pi(double a) {
  double nearest = rint(a);
  return rdc_parity(nearest) * sin(M_PI * (0.5 - fabs(a - nearest)));
}

double rdc_times_exp(double factor, double exponent) {
  if (fabs(exponent) < -DBL_MIN_EXP * M_LN2 - 1) return factor * exp(exponent);
  double root = exp(exponent / 2);
  return factor == 0 ? factor : factor * root * root;
}

void rdc_multiply_by_exp(rdc_log_product *product, long double exponent) {
  product->log += exponent;
  if (isfinite(exponent)) product->error += 2 * LDBL_EPSILON * (1 + fabsl(exponent));
}

/* lgammal itself writes to a global variable. */
static void include_gamma(rdc_log_product *product, long double a, int power) {
  int sign;
  rdc_multiply_by_exp(product, power * lgammal_r(a, &sign));
  product->sign *= sign;
}

void rdc_multiply_by_gamma(rdc_log_product *product, long double a) {
  include_gamma(product, a, 1);
}

void rdc_divide_by_gamma(rdc_log_product *product, long double a) { include_gamma(product, a, -1); }

double rdc_product_times(rdc_log_product product, long double factor) {
  if (factor == 0) return 0;
  long double log = product.log + logl(fabsl(factor));
  double value = product.sign * copysignl(expl(log), factor);
  return fabsl(log) - product.error > LOG_RANGE ? value : rdc_if_accurate(value, product.error);
}

/* (x / 2)^nu times the sum of (sign x^2 / 4)^k / (k! Gamma(nu + k + 1)) */
long double rdc_bessel_series(int sign, double nu, double x) {
  long double term = 1, sum = 1, ratio = sign * 0.25L * x * x;
  for (int k = 1; fabsl(term) > DBL_EPSILON / 64; k++)
    sum += term *= ratio / (k * ((long double)nu + k));
  if (nu < LARGEST_GAMMA && nu > DBL_EPSILON)
    return sum * pow(x, nu) / (exp2(nu) * nu * tgamma(nu));
  return sum * expl(nu * logl(0.5L * x) - lgammal_r(nu + 1.0L, &(int){0}));
}

/* The next term is smaller by x^(2 nu) or by x^2, or nearly. */
long double rdc_bessel_pole(double nu, double x) {
  return pow(x, 2 * nu) / nu < DBL_EPSILON ? tgamma(nu) / 2 * powl(2.0L / x, nu) : NAN;
}

/* 1 / (x + 1 - a - 1 (1 - a) / (x + 3 - a - 2 (2 - a) / (x + 5 - a - ...))) */
long double rdc_scaled_upper_gamma(double a, double x) {
  long double first = (long double)x - a + 1;
  rdc_fraction f = rdc_fraction_from(first);
  for (int k = 1; k < RDC_MAX_TERMS; k++)
    if (rdc_fraction_append(&f, k * ((long double)a - k), first + 2 * k)) return 1 / f.value;
  return NAN;
}

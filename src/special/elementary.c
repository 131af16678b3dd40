/* Compounds of exponentials and logarithms that keep their digits and their range. */
#include "special/tools.h"

double rdc_expit(double x) {
  double small = exp(-fabs(x));
  return (x < 0 ? small : 1) / (1 + small);
}

double rdc_expit_slope(double x) { return rdc_expit(x) * rdc_expit(-x); }

double rdc_logaddexp(double a, double b) {
  return a == b ? a + M_LN2 : fmax(a, b) + log1p(exp(-fabs(a - b)));
}

double rdc_logaddexp_slope(double a, double b) { return a == b ? 0.5 : rdc_expit(b - a); }

double rdc_xlogy(double x, double y) { return x == 0 && !isnan(y) ? 0 : x * log(y); }
double rdc_xlogy_slope(double x, double y) { return x == 0 && !isnan(y) ? 0 : x / y; }

double rdc_asinh_slope(double x) { return 1 / hypot(1, x); }
double rdc_acosh_slope(double x) { return 1 / sqrt(x - 1) / sqrt(x + 1); }
double rdc_atanh_slope(double x) { return 1 / ((1 - x) * (1 + x)); }
double rdc_cbrt_slope(double x) { return 1 / (3 * cbrt(x) * cbrt(x)); }

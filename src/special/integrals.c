/* The exponential, sine and cosine integrals, Dawson's integral and Spence's function. */
#include "special/gsl.h"
#include "special/tools.h"

/* Beyond this, exp(x) times any double's reciprocal overflows, and its own reciprocal is 0. */
static const double OUT_OF_RANGE = 750;

/* The recurrence in n magnifies errors by x^k / k!, which up to the first is at most 2. From the
 * second order on, the continued fraction is quick at any x. */
static const double STABLE_ARGUMENT = 2, HIGH_ORDER = 24;

/* From here the asymptotic series of the sine and cosine integrals reach rounding, since their
 * least term is about exp(-x). GSL's own sine and cosine lose x ulps. */
static const double LARGE_ARGUMENT = 42;

/* Beyond this, two terms at infinity give the slope of Dawson's integral better than 1 - 2x D. */
static const double DAWSON_TAIL = 500;

double rdc_expn(double n, double x) {
  n = trunc(n);
  if (!(n >= 0 && x >= 0)) return NAN;
  if (x == 0) return n > 1 ? 1 / (n - 1) : INFINITY;
  if (x > OUT_OF_RANGE || n == INFINITY) return 0;
  double decay = exp(-x);
  if (n == 0) return decay / x;
  if (n > 1 && (x > STABLE_ARGUMENT || n >= HIGH_ORDER))
    return decay * rdc_scaled_upper_gamma(1 - n, x);
  double scaled = rdc_gsl_expint_E1_scaled(x);
  for (int k = 1; k < n; k++) scaled = (1 - x * scaled) / k;
  return decay * scaled;
}

double rdc_expn_slope(double n, double x) {
  n = trunc(n);
  return n == 0 ? -rdc_expn(0, x) * (1 + 1 / x) : -rdc_expn(n - 1, x);
}

double rdc_expi(double x) {
  if (!(x > 0)) return -rdc_expn(1, -x);
  return x > OUT_OF_RANGE ? INFINITY : rdc_times_exp(rdc_gsl_expint_Ei_scaled(x), x);
}

double rdc_expi_slope(double x) { return x == INFINITY ? x : rdc_times_exp(1 / x, x); }

/* f and g, of which Si = pi / 2 - f cos x - g sin x and Ci = f sin x - g cos x. They share the
 * terms +-k! / x^(k + 1). */
static void auxiliary_functions(double x, double fg[2]) {
  double term = 1;
  fg[0] = 1, fg[1] = 0;
  for (int k = 1; fabs(term) > DBL_EPSILON / 8; k++) fg[k % 2] += term *= (k % 2 ? k : -k) / x;
  fg[0] /= x, fg[1] /= x;
}

double rdc_si(double x) {
  if (!isfinite(x)) return isnan(x) ? x : copysign(M_PI_2, x);
  if (fabs(x) < LARGE_ARGUMENT) return rdc_gsl_Si(x);
  double fg[2];
  auxiliary_functions(x, fg);
  return copysign(M_PI_2, x) - (fg[0] * cos(x) + fg[1] * sin(x));
}

/* For x < 0 this is the real part. */
double rdc_ci(double x) {
  x = fabs(x);
  if (!isfinite(x)) return isnan(x) ? x : 0;
  if (x < LARGE_ARGUMENT) return x == 0 ? -INFINITY : rdc_gsl_Ci(x);
  double fg[2];
  auxiliary_functions(x, fg);
  return fg[0] * sin(x) - fg[1] * cos(x);
}

double rdc_si_slope(double x) { return x == 0 ? 1 : isinf(x) ? 0 : sin(x) / x; }
double rdc_ci_slope(double x) { return isinf(x) ? 0 : cos(x) / x; }

double rdc_dawsn(double x) { return fabs(x) < 1 / DBL_EPSILON ? rdc_gsl_dawson(x) : 0.5 / x; }

double rdc_dawsn_slope(double x) {
  double u = 0.5 / x / x;
  return fabs(x) > DAWSON_TAIL ? -u * (1 + 3 * u) : 1 - 2 * x * rdc_dawsn(x);
}

/* The dilogarithm of 1 - x. Far out its other terms, of size log(x) / x, are below rounding. */
double rdc_spence(double x) {
  if (!(x >= 0)) return NAN;
  return x < 1 / DBL_EPSILON ? rdc_gsl_dilog(1 - x) : -log(x) * log(x) / 2 - M_PI * M_PI / 6;
}

double rdc_spence_slope(double x) { return x == 1 ? -1 : x == INFINITY ? 0 : log(x) / (1 - x); }

/* The normal distribution and the scaled error function, from the C library's erfc. A rounded x^2
 * would cost as many ulps in an exponential, so its low part is kept. */
#include "special/gsl.h"
#include "special/tools.h"

/* From here the asymptotic series of erfcx reaches rounding: its least term is exp(-x^2). */
static const double LARGE_ARGUMENT = 7;

/* Beyond this, exp(x^2 / 2) is out of range. */
static const double OUT_OF_RANGE = 40;

static const double DENSITY_AT_0 = M_2_SQRTPI * M_SQRT1_2 / 2;
static const double SQRT1_2_LOW = -0x1.bdd3413b26456p-55; /* what M_SQRT1_2 lacks */

/* exp(c x^2), for a c that is a power of two. */
static double exp_of_square(double c, double x) {
  if (fabs(x) > OUT_OF_RANGE) return c > 0 ? INFINITY : 0;
  double square = x * x;
  return exp(c * square) * (1 + c * fma(x, x, -square));
}

/* sqrt(pi) x erfcx(x) - 1, the sum from k = 1 of (2k - 1)!! / (-2x^2)^k. */
static double asymptotic_excess(double x) {
  double ratio = -0.5 / x / x, term = ratio, sum = term;
  for (int k = 3; fabs(term) > DBL_EPSILON / 8 * fabs(sum); k += 2) sum += term *= k * ratio;
  return sum;
}

double rdc_erfcx(double x) {
  if (x >= LARGE_ARGUMENT) return M_2_SQRTPI / 2 * (1 + asymptotic_excess(x)) / x;
  return exp_of_square(1, x) * erfc(x);
}

double rdc_erfcx_slope(double x) {
  return x >= LARGE_ARGUMENT ? M_2_SQRTPI * asymptotic_excess(x)
                             : 2 * x * rdc_erfcx(x) - M_2_SQRTPI;
}

/* In the left tail erfc falls by 2z times the rounding of its argument z. */
double rdc_ndtr(double x) {
  double z = -x * M_SQRT1_2, value = erfc(z) / 2;
  if (!(z > 1 && value > 0)) return value;
  return value - value * 2 * z * (fma(-x, M_SQRT1_2, -z) - x * SQRT1_2_LOW);
}

double rdc_ndtr_slope(double x) { return DENSITY_AT_0 * exp_of_square(-0.5, x); }

double rdc_log_ndtr(double x) {
  return x > 0 ? log1p(-rdc_ndtr(-x)) : log(rdc_erfcx(-x * M_SQRT1_2) / 2) - x / 2 * x;
}

double rdc_log_ndtr_slope(double x) {
  return x > 0 ? rdc_ndtr_slope(x) / rdc_ndtr(x) : 2 * DENSITY_AT_0 / rdc_erfcx(-x * M_SQRT1_2);
}

double rdc_ndtri(double p) { return p >= 0 && p <= 1 ? rdc_gsl_normal_quantile(p) : NAN; }
double rdc_ndtri_slope(double p) { return 1 / rdc_ndtr_slope(rdc_ndtri(p)); }

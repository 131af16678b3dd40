/* The Airy functions. With zeta = 2/3 |x|^(3/2), they vary as exp(-+zeta) for x > 0 and turn by
 * zeta for x < 0. A rounded zeta would cost that many ulps, so it is kept in two parts. */
#include "base/wide.h"
#include "special/gsl.h"
#include "special/tools.h"

/* From here on Bi has overflowed and Ai underflowed. */
static const double OUT_OF_RANGE = 110;

/* Left of the first the asymptotic series reach rounding: their least term is exp(-2 zeta). Left of
 * the second, even two parts leave zeta an error of 1e-11. */
static const double FAR_LEFT = -9.5, LEFTMOST = -1e13;

static rdc_wide zeta_of(double x) {
  rdc_wide size = rdc_widen(fabs(x));
  return rdc_wide_divide(rdc_wide_multiply(size, rdc_wide_sqrt(size)), rdc_widen(1.5));
}

typedef struct {
  double (*scaled)(double x);
  int growth;     /* the sign of its exponent */
  int derivative; /* 0 or 1 */
} airy_function;

static double right(airy_function f, double x) {
  x = fmin(x, OUT_OF_RANGE);
  rdc_wide zeta = zeta_of(x);
  double scaled = f.scaled(x);
  return rdc_times_exp(scaled + scaled * f.growth * zeta.lo, f.growth * zeta.hi);
}

/* Bi + i Ai = exp(i (zeta + pi/4)) |x|^(-1/4) / sqrt(pi) times the sum of u_k (-i / zeta)^k, where
 * u_k / u_(k-1) = (6k - 5)(6k - 1) / 72k. The derivative has -i |x|^(1/4), and a further factor
 * (1 + 6k) / (1 - 6k) in each term. */
static double far_left(airy_function f, double x) {
  rdc_wide zeta = zeta_of(x);
  double sums[2] = {1, 0}, term = 1; /* real and imaginary */
  for (int k = 1; fabs(term) > DBL_EPSILON / 8; k++) {
    term *= (k % 2 ? -1 : 1) * (6 * k - 5) * (6 * k - 1) / (72 * k * zeta.hi);
    sums[k % 2] += f.derivative ? term * (1 + 6 * k) / (1 - 6 * k) : term;
  }
  double c = cos(zeta.hi) * cos(zeta.lo) - sin(zeta.hi) * sin(zeta.lo);
  double s = sin(zeta.hi) * cos(zeta.lo) + cos(zeta.hi) * sin(zeta.lo);
  double re = (c - s) * sums[0] - (c + s) * sums[1], im = (c + s) * sums[0] + (c - s) * sums[1];
  double root = sqrt(sqrt(-x)), unit = 1 / sqrt(2 * M_PI);
  if (f.derivative) return unit * root * (f.growth > 0 ? im : -re);
  return unit / root * (f.growth > 0 ? re : im);
}

static double airy(airy_function f, double x) {
  if (x > 0) return right(f, x);
  if (x > FAR_LEFT) return f.scaled(x); /* which is not scaled there */
  if (x >= LEFTMOST) return far_left(f, x);
  return x == -INFINITY && !f.derivative ? 0 : NAN;
}

double rdc_ai(double x) { return airy((airy_function){rdc_gsl_airy_Ai_scaled, -1, 0}, x); }
double rdc_bi(double x) { return airy((airy_function){rdc_gsl_airy_Bi_scaled, 1, 0}, x); }
double rdc_aip(double x) { return airy((airy_function){rdc_gsl_airy_Ai_deriv_scaled, -1, 1}, x); }
double rdc_bip(double x) { return airy((airy_function){rdc_gsl_airy_Bi_deriv_scaled, 1, 1}, x); }

double rdc_aip_slope(double x) { return x == INFINITY ? 0 : x * rdc_ai(x); }
double rdc_bip_slope(double x) { return x * rdc_bi(x); }

/* The modified Bessel functions I and K of any real order, plain and scaled.
 *
 * GSL gives them scaled by exp(-+x), which may be out of range where they are not, and its own
 * expansion for large arguments loses x ulps. So away from the origin Debye's is summed here. */
#include "special/gsl.h"
#include "special/tools.h"

/* Where hypot(nu, x) is above the first, Debye's series reaches rounding within that many terms. */
static const double LARGE_RADIUS = 40;
enum { DEBYE_TERMS = 16 };

/* Below this, the first term at 0 is K to rounding from the order 1 on. */
static const double TINY_ARGUMENT = 1e-10;

/* The sum of sign^k u_k(t) / nu^k, where t = nu / radius. It is that of p_k(t^2) / radius^k, and
 * the polynomials follow from u_(k+1) = t^2 (1 - t^2) u_k' / 2 + the integral of (1 - 5t^2) u_k
 * / 8.
 */
static double debye_series(double sign, double t, double radius) {
  double p[DEBYE_TERMS + 1] = {1}, rest = 0, weight = 1;
  for (int k = 0; k < DEBYE_TERMS && fabs(p[0] * weight) > DBL_EPSILON / 64; k++) {
    double value = 0;
    for (int j = k + 1; j >= 0; j--) {
      double n = k + 2 * j; /* the power of t in u_k */
      double lower = j > 0 ? p[j - 1] * (2 * n - 3) * (2 * n + 1) : 0;
      p[j] = (p[j] * (2 * n + 1) * (2 * n + 1) - lower) / (8 * (n + 1));
      value = value * t * t + p[j];
    }
    weight *= sign / radius;
    rest += weight * value;
  }
  return 1 + rest;
}

/* exp(-sign shift) times I for the sign 1, or K for -1. Their exponents are
 * +-(radius - nu asinh(nu / x)). */
static double debye(double sign, double nu, double x, double shift) {
  long double radius = hypotl(nu, x), excess = nu * (nu / (radius + x));
  double factor = debye_series(sign, nu / radius, radius) / sqrtl(radius);
  factor *= sign > 0 ? 1 / sqrt(2 * M_PI) : sqrt(M_PI_2);
  long double fall = nu > 0 ? nu * log1pl((nu + excess) / x) : 0;
  rdc_log_product product = RDC_EMPTY_PRODUCT;
  rdc_multiply_by_exp(&product, sign * (excess - fall));
  rdc_multiply_by_exp(&product, sign * ((long double)x - shift));
  return rdc_product_times(product, factor);
}

/* The order 1, like 0, has its own Chebyshev series. */
static bool is_far(double nu, double x) {
  return nu != 1 && nu * nu + x * x > LARGE_RADIUS * LARGE_RADIUS;
}

/* exp(-shift) I, for nu >= 0 and finite x >= 0. */
static double first_kind(double nu, double x, double shift) {
  if (x == 0 || nu == INFINITY) return nu == 0;
  if (nu == 0) return rdc_times_exp(rdc_gsl_bessel_I0_scaled(x), x - shift);
  if (is_far(nu, x)) return debye(1, nu, x, shift);
  if (rdc_is_near_origin(nu, x)) return rdc_bessel_series(1, nu, x) * exp(-shift);
  return rdc_times_exp(nu == 1 ? rdc_gsl_bessel_I1_scaled(x) : rdc_gsl_bessel_Inu_scaled(nu, x),
                       x - shift);
}

/* exp(shift) K, likewise. */
static long double second_kind(double nu, double x, double shift) {
  if (x == 0 || nu == INFINITY) return INFINITY;
  if (nu == 0) return rdc_times_exp(rdc_gsl_bessel_K0_scaled(x), shift - x);
  if (is_far(nu, x)) return debye(-1, nu, x, shift);
  if (x < (nu >= 1 ? TINY_ARGUMENT : DBL_MIN)) return rdc_bessel_pole(nu, x) * exp(shift);
  return rdc_times_exp(nu == 1 ? rdc_gsl_bessel_K1_scaled(x) : rdc_gsl_bessel_Knu_scaled(nu, x),
                       shift - x);
}

/* I(-nu) = I(nu) + 2 / pi sin(pi nu) K(nu) */
static double any_i(double nu, double x, bool scaled) {
  if (isnan(x) || !(nu > -INFINITY)) return NAN;
  if (x < 0) return rdc_is_whole(nu) ? rdc_parity(nu) * any_i(nu, -x, scaled) : NAN;
  if (x == INFINITY) return nu == INFINITY ? NAN : scaled ? 0 : x;
  double shift = scaled ? x : 0, value = first_kind(fabs(nu), x, shift);
  if (nu >= 0 || rdc_is_whole(nu)) return value;
  return value + M_2_PI * rdc_sin_pi(-nu) * second_kind(-nu, x, -shift);
}

static double any_k(double nu, double x, bool scaled) {
  if (!(x >= 0) || isnan(nu)) return NAN;
  if (x == INFINITY) return isinf(nu) ? NAN : 0;
  return second_kind(fabs(nu), x, scaled ? x : 0);
}

double rdc_iv(double nu, double x) { return any_i(nu, x, false); }
double rdc_ive(double nu, double x) { return any_i(nu, x, true); }
double rdc_kv(double nu, double x) { return any_k(nu, x, false); }
double rdc_kve(double nu, double x) { return any_k(nu, x, true); }

static double mean_of_neighbours(double (*of)(double, double), double nu, double x) {
  return nu == 0 ? of(1, x) : of(nu - 1, x) / 2 + of(nu + 1, x) / 2;
}

double rdc_iv_slope(double nu, double x) { return mean_of_neighbours(rdc_iv, nu, x); }
double rdc_kv_slope(double nu, double x) { return -mean_of_neighbours(rdc_kv, nu, x); }

/* The slope of a scaled function is a difference that loses x ulps. Its second term at infinity is
 * (nu^2 + 1) / x of the first, which is the better where that is less. */
static bool is_inverse_root(double nu, double x) { return x * x * DBL_EPSILON > nu * nu + 1; }

double rdc_ive_slope(double nu, double x) {
  double value = rdc_ive(nu, x);
  if (is_inverse_root(nu, x)) return -value / (2 * x);
  return mean_of_neighbours(rdc_ive, nu, x) - (isinf(value) ? 0 : copysign(1, x) * value);
}

double rdc_kve_slope(double nu, double x) {
  double value = rdc_kve(nu, x);
  if (is_inverse_root(nu, x)) return -value / (2 * x);
  return isinf(value) ? -value : value - mean_of_neighbours(rdc_kve, nu, x);
}

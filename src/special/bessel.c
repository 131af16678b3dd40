/* The Bessel functions J and Y of any real order, and the spherical ones.
 *
 * Whole orders come from the C library. For the others GSL serves at small x. Beyond, its phase
 * loses x ulps and more, so Hankel's expansion gives two low orders and the recurrence
 * C(nu + 1) = 2 nu / x C(nu) - C(nu - 1) the rest. That is stable upwards for Y, and for J while
 * nu < x. Past that, J comes from the ratio J(nu + 1) / J(nu) and the Wronskian. */
#include "special/gsl.h"
#include "special/tools.h"

/* From here Hankel's series reaches rounding, since its least term is about exp(-2x). */
static const double LARGE_ARGUMENT = 20;

/* Below this order a plain recurrence serves. In doubles, as the C library has it, that loses about
 * as many ulps as the order. */
static const double LOW_ORDER = 20;

/* Below this, one term of the power series is J to rounding, and Y too from the order 1 on. */
static const double TINY_ARGUMENT = 1e-10;

/* An exponent beyond which J has underflowed and Y overflowed, whatever their other factors. */
static const double OUT_OF_RANGE = 760;

typedef struct {
  double j, y;
} cylinder;

/* J + iY = sqrt(2 / pi x) exp(i (x - (nu/2 + 1/4) pi)) (P + iQ). The terms fall from the first if
 * nu^2 < 2x. The two parts of the phase are never added, so any x keeps its digits. */
static cylinder hankel_expansion(double nu, double x) {
  double sums[2] = {1, 0}, term = 1; /* P and Q */
  for (int k = 1; fabs(term) > DBL_EPSILON / 8; k++) {
    term *= (k % 2 ? 1 : -1) * (nu - (k - 0.5)) / x * (nu + (k - 0.5)) / (2 * k);
    sums[k % 2] += term;
  }
  double lag_c = rdc_cos_pi(nu / 2), lag_s = rdc_sin_pi(nu / 2), size = 1 / (sqrt(M_PI) * sqrt(x));
  double c = cos(x) * (lag_c - lag_s) + sin(x) * (lag_c + lag_s);
  double s = sin(x) * (lag_c - lag_s) - cos(x) * (lag_c + lag_s);
  return (cylinder){size * (c * sums[0] - s * sums[1]), size * (s * sums[0] + c * sums[1])};
}

static bool has_expansion(double nu, double x) { return x >= LARGE_ARGUMENT && nu * nu / 2 < x; }

/* Takes a function at the orders mu and mu + 1 to those that are `steps` higher. */
static void recur(double mu, int steps, double x, long double c[2]) {
  for (int k = 1; k <= steps && isfinite(c[1]); k++) {
    long double next = 2 * ((long double)mu + k) / x * c[1] - c[0];
    c[0] = isfinite(next) || k == steps ? c[1] : next, c[1] = next;
  }
}

/* J(nu + 1) / J(nu) = 1 / (2 (nu + 1) / x - 1 / (2 (nu + 2) / x - ...)), for nu >= x. */
static long double ratio_of_j(double nu, double x) {
  rdc_fraction f = rdc_fraction_from(2 * (nu + 1.0L) / x);
  for (int k = 2; k < RDC_MAX_TERMS; k++)
    if (rdc_fraction_append(&f, -1, 2 * ((long double)nu + k) / x)) return 1 / f.value;
  return NAN;
}

static long double by_recurrence(bool second_kind, double nu, double x) {
  if (nu > RDC_MAX_TERMS) return NAN;
  double mu = nu - floor(nu);
  cylinder low = hankel_expansion(mu, x), next = hankel_expansion(mu + 1, x);
  bool of_y = second_kind || nu > x;
  long double c[2] = {of_y ? low.y : low.j, of_y ? next.y : next.j};
  recur(mu, (int)nu, x, c);
  if (second_kind || !of_y) return c[0];
  return isfinite(c[1]) ? 2 / (M_PI * x) / (ratio_of_j(nu, x) * c[0] - c[1]) : 0;
}

/* J falls and Y grows as the exponential of this, for x < nu. */
static double debye_exponent(double nu, double x) {
  double tanh_alpha = sqrt((1 - x / nu) * (1 + x / nu));
  return nu * (log1p(tanh_alpha) + log(nu) - log(x) - tanh_alpha);
}

static bool is_out_of_range(double nu, double x) {
  return x < nu && (nu == INFINITY || debye_exponent(nu, x) > OUT_OF_RANGE);
}

static bool is_in_libm(double nu) { return rdc_is_whole(nu) && nu < LOW_ORDER; }

/* The spherical functions have closed forms at the orders -1 and 0, and the same recurrence. */
static long double from_sine_and_cosine(double below, double at_zero, double n, double x) {
  long double c[2] = {below / (long double)x, at_zero / (long double)x};
  recur(-0.5, (int)n + 1, x, c);
  return c[0];
}

static bool is_half_odd(double nu) { return rdc_is_whole(nu - 0.5) && nu >= 0.5 && nu < LOW_ORDER; }

/* From x = 2 on, GSL divides by J and by Y of a low order, either of which may round to 0. */
static double beside_zero(double (*of)(double, double), double nu, double x) {
  double value = of(nu, x);
  return isfinite(value) ? value : of(nu, x + 4 * DBL_EPSILON * x);
}

/* It also takes the sign of Y from that J, and so may be wrong beside a zero. The leading terms at
 * infinity settle it. */
static long double y_from_gsl(double nu, double x) {
  if (nu < 1 && x < 2) return rdc_gsl_bessel_Ynu(nu, x);
  double mu = nu < 1 ? (nu + 1) - 1 : nu - floor(nu), phase = x - (mu / 2 + 0.25) * M_PI;
  long double c[2] = {beside_zero(rdc_gsl_bessel_Ynu, mu, x),
                      beside_zero(rdc_gsl_bessel_Ynu, mu + 1, x)};
  double sign = x < 2 ? 1 : copysign(1, c[0] * sin(phase) - c[1] * cos(phase));
  recur(mu, (int)nu, x, c);
  return sign * c[0];
}

/* For nu >= 0 and x >= 0, as is the next. */
static double first_kind(double nu, double x) {
  if (is_in_libm(nu)) return jn((int)nu, x);
  if (x == INFINITY || x == 0 || is_out_of_range(nu, x)) return 0;
  if (is_half_odd(nu) && nu < x)
    return sqrt(M_2_PI * x) * from_sine_and_cosine(cos(x), sin(x), nu - 0.5, x);
  if (rdc_is_near_origin(nu, x)) return rdc_bessel_series(-1, nu, x);
  if (x < LARGE_ARGUMENT) return beside_zero(rdc_gsl_bessel_Jnu, nu, x);
  return has_expansion(nu, x) ? hankel_expansion(nu, x).j : by_recurrence(false, nu, x);
}

static long double second_kind(double nu, double x) {
  if (is_in_libm(nu)) return yn((int)nu, x);
  if (x == INFINITY) return 0;
  if (x == 0 || is_out_of_range(nu, x)) return -INFINITY;
  if (x < (nu >= 1 ? TINY_ARGUMENT : DBL_MIN)) return -M_2_PI * rdc_bessel_pole(nu, x);
  if (is_half_odd(nu)) return sqrt(M_2_PI * x) * from_sine_and_cosine(sin(x), -cos(x), nu - 0.5, x);
  if (x < LARGE_ARGUMENT) return y_from_gsl(nu, x);
  return has_expansion(nu, x) ? hankel_expansion(nu, x).y : by_recurrence(true, nu, x);
}

/* A term whose weight is 0 is absent, though it may be infinite. */
static double combine(double of_j, double of_y, double nu, double x) {
  return (of_j != 0 ? of_j * first_kind(nu, x) : 0) + (of_y != 0 ? of_y * second_kind(nu, x) : 0);
}

double rdc_jv(double nu, double x) {
  if (isnan(x) || !(nu > -INFINITY)) return NAN;
  if (x < 0) return rdc_is_whole(nu) ? rdc_parity(nu) * rdc_jv(nu, -x) : NAN;
  return nu >= 0 ? first_kind(nu, x) : combine(rdc_cos_pi(nu), rdc_sin_pi(nu), -nu, x);
}

double rdc_yv(double nu, double x) {
  if (!(x >= 0) || !(nu > -INFINITY)) return NAN;
  return nu >= 0 ? second_kind(nu, x) : combine(-rdc_sin_pi(nu), rdc_cos_pi(nu), -nu, x);
}

static double slope(double (*of)(double, double), double nu, double x) {
  return nu == 0 ? -of(1, x) : (of(nu - 1, x) - of(nu + 1, x)) / 2;
}

double rdc_jv_slope(double nu, double x) { return slope(rdc_jv, nu, x); }

double rdc_yv_slope(double nu, double x) {
  return nu >= 0 && isinf(rdc_yv(nu + 1, x)) ? INFINITY : slope(rdc_yv, nu, x);
}

double rdc_spherical_jn(double n, double x) {
  n = trunc(n);
  if (!(n >= 0) || isnan(x)) return NAN;
  if (x < 0) return rdc_parity(n) * rdc_spherical_jn(n, -x);
  if (x < TINY_ARGUMENT && n < 2) return n == 0 ? 1 : x / 3;
  if (x == 0 || x == INFINITY) return 0;
  if (n < x && n < LOW_ORDER) return from_sine_and_cosine(cos(x), sin(x), n, x);
  if (x < TINY_ARGUMENT) return x / (2 * n + 1) * sqrt(M_PI_2) * (first_kind(n - 0.5, x) / sqrt(x));
  return sqrt(M_PI_2) / sqrt(x) * first_kind(n + 0.5, x);
}

double rdc_spherical_yn(double n, double x) {
  n = trunc(n);
  if (!(n >= 0) || isnan(x)) return NAN;
  if (x < 0) return -rdc_parity(n) * rdc_spherical_yn(n, -x);
  if (x == 0 || x == INFINITY) return x == 0 ? -INFINITY : 0;
  if (n < LOW_ORDER) return from_sine_and_cosine(sin(x), -cos(x), n, x);
  return sqrt(M_PI_2) / sqrt(x) * second_kind(n + 0.5, x);
}

static double spherical_slope(double (*of)(double, double), double n, double x) {
  n = trunc(n);
  double above = of(n + 1, x);
  if (n == 0 || isinf(above)) return -above;
  return (n * of(n - 1, x) - (n + 1) * above) / (2 * n + 1);
}

double rdc_spherical_jn_slope(double n, double x) {
  return spherical_slope(rdc_spherical_jn, n, x);
}

double rdc_spherical_yn_slope(double n, double x) {
  return spherical_slope(rdc_spherical_yn, n, x);
}

/* The shapes of the Airy and Bessel functions. Their waves are bounded by a modulus, such as
 * hypot(J, Y), which is monotonic. Their differential equations show where they are convex. */
#include "special/shape.h"
#include "special/tools.h"

static const double AIRY_ULPS = 32, BESSEL_ULPS = 40;

/* Near 0, GSL takes a power of x as an exponential. The orders 0 and 1 do not go that way. */
static double bessel_ulps(double nu, rdc_interval x) {
  double most = rdc_magnitude(x);
  if (nu == 0 || nu == 1) return BESSEL_ULPS / 4;
  double exponent = most > 0 && most < 1 ? -fmax(1, fabs(nu)) * log(most) : 0;
  return BESSEL_ULPS + 2 * fmin(exponent, DBL_MAX_EXP);
}

/* Debye's exponent for I and K is a difference of long doubles, and their size counts as ulps of
 * those. Where x is above the order by more than DBL_MAX_EXP, only scaled values are in range. */
static double modified_ulps(double nu, rdc_interval x) {
  double order = fabs(nu), most = rdc_magnitude(x);
  if (order == 0 || order == 1 || most == 0) return bessel_ulps(nu, x);
  double size = order * asinh(order / most) + fmin(hypot(order, most), order + DBL_MAX_EXP);
  return bessel_ulps(nu, x) + fmin(2 * size * LDBL_EPSILON, RDC_SPECIAL_TOLERANCE) / DBL_EPSILON;
}

/* Bounds on the Airy functions and their first three derivatives, for x <= 0. */
static void bound_airy(rdc_interval x, double bounds[4]) {
  const double unit = M_2_SQRTPI / 2, modulus_at_0 = 0.7101;
  double least = rdc_mignitude(x), most = rdc_magnitude(x);
  bounds[0] = rdc_lesser(modulus_at_0, unit / sqrt(sqrt(least)));
  bounds[1] = unit * sqrt(sqrt(1 + most));
  bounds[2] = unit * sqrt(most) * sqrt(sqrt(most));
  bounds[3] = bounds[0] + most * bounds[1];
}

static rdc_shape airy_shape(int derivative, rdc_interval x) {
  rdc_shape shape = rdc_calm_shape(RDC_ENTIRE, sqrt(1 + fabs(x.hi)), AIRY_ULPS / 4);
  if (x.lo >= 0) return shape;
  double bounds[4], *b = bounds + derivative;
  bound_airy(x, bounds);
  shape.calm = RDC_EMPTY, shape.rate = rdc_rate_of_crest(x);
  double phase = fabs(x.hi) * sqrt(fabs(x.hi)); /* which GSL rounds, and two parts do far out */
  shape.ulps += fmin(phase, AIRY_ULPS) + DBL_EPSILON * phase;
  shape.envelope = (rdc_envelope){rdc_within(b[0]), rdc_within(b[1]), b[2]}, shape.nearby = b[0];
  return shape;
}

rdc_shape rdc_airy_shape(const double *p, rdc_interval x) {
  (void)p;
  return airy_shape(0, x);
}

rdc_shape rdc_airy_slope_shape(const double *p, rdc_interval x) {
  (void)p;
  rdc_shape shape = airy_shape(1, x);
  shape.turns[0] = 0.884050458552373; /* where x Ai is greatest */
  return shape;
}

/* It falls with x and rises with nu. From the order 1/2 on, its square is at most
 * 2 / (pi sqrt(x^2 - nu^2)), which is close a little way past nu. */
static double modulus(double nu, double x) {
  if (nu <= 0.5) return sqrt(M_2_PI / x);
  if (x > nu + 1) return sqrt(M_2_PI / sqrt(x - nu) / sqrt(x + nu));
  return hypot(rdc_jv(nu, x), rdc_yv(nu, x));
}

/* Of any cylinder function times `factor`, from x on. A derivative is a mean of the neighbouring
 * orders, and by the recurrence the higher has at most 1 + 2 nu / x times the modulus. */
static rdc_envelope cylinder_envelope(double nu, double x, double factor) {
  nu = fmax(fabs(nu), 0.5);
  double size = factor * modulus(nu, x), slope = size * (1 + 2 * nu / x);
  return (rdc_envelope){rdc_within(size), rdc_within(slope), slope * (1 + 2 * (nu + 1) / x)};
}

/* The function is calm up to `until`. A whole order has a parity, and another no negative x. */
static rdc_shape cylinder_shape(double nu, rdc_interval x, double until, bool spherical) {
  double least = rdc_mignitude(x), from = fmax(least, until);
  rdc_shape shape = rdc_calm_shape(RDC_POSITIVE, rdc_rate_of_crest(x), bessel_ulps(nu, x));
  shape.calm = until > 0 ? (rdc_interval){0, until} : RDC_EMPTY;
  if (least < fabs(nu)) shape.rate = fmax(shape.rate, rdc_rate_of_power(fabs(nu), least));
  if (rdc_magnitude(x) <= until && until > 0) return shape;
  shape.envelope = cylinder_envelope(nu, from, spherical ? sqrt(M_PI_2 / from) : 1);
  shape.nearby = rdc_magnitude(x) > fabs(nu) / 2 ? rdc_lesser(shape.envelope.range.hi, 1) : 0;
  return shape;
}

static rdc_shape with_parity(rdc_shape shape, double n) {
  if (rdc_is_whole(n)) shape.domain = RDC_ENTIRE, shape.parity = rdc_parity(n);
  return shape;
}

/* Since x J' <= nu J, J is convex while x^2 < nu (nu - 1). Up to the order 1 it begins concave,
 * and rises until past nu, or for the order 0 falls. */
static double first_kind_calm(double nu) { return nu > 1 ? sqrt(nu * (nu - 1)) : nu > 0 ? nu : 1; }

/* From the order k on, the kth derivative of J is at most 1. */
static rdc_shape bounded_by_one(rdc_shape shape, double nu) {
  rdc_envelope *e = &shape.envelope;
  e->range = rdc_meet(e->range, rdc_within(1));
  if (nu >= 1) e->slope = rdc_meet(e->slope, rdc_within(1));
  if (nu >= 2) e->curvature = rdc_lesser(e->curvature, 1);
  return shape;
}

static rdc_shape with_pole(rdc_shape shape, double pole) {
  shape.pole = pole;
  return shape;
}

rdc_shape rdc_jv_shape(const double *p, rdc_interval x) {
  double nu = fabs(p[0]);
  if (p[0] < 0 && !rdc_is_whole(nu)) return with_pole(cylinder_shape(nu, x, 0, false), nu);
  return with_parity(bounded_by_one(cylinder_shape(nu, x, first_kind_calm(nu), false), nu), nu);
}

/* Y is negative, rising and concave up to nu, and at least to 1/2. */
rdc_shape rdc_yv_shape(const double *p, rdc_interval x) {
  double nu = fabs(p[0]), until = p[0] >= 0 || rdc_is_whole(nu) ? fmax(nu, 0.5) : 0;
  return with_pole(cylinder_shape(nu, x, until, false), nu);
}

rdc_shape rdc_spherical_jn_shape(const double *p, rdc_interval x) {
  double n = trunc(p[0]);
  rdc_shape shape = bounded_by_one(cylinder_shape(n + 0.5, x, first_kind_calm(n), true), INFINITY);
  shape.unknown = !(n >= 0);
  return with_parity(shape, n);
}

rdc_shape rdc_spherical_yn_shape(const double *p, rdc_interval x) {
  double n = trunc(p[0]);
  rdc_shape shape = with_pole(cylinder_shape(n + 0.5, x, fmax(n, 0.5), true), n + 1);
  shape.unknown = !(n >= 0);
  return with_parity(shape, n + 1);
}

static rdc_interval at_ends(double (*f)(double, double), double nu, rdc_interval x) {
  return rdc_between(f(nu, x.lo), f(nu, x.hi));
}

/* Adds the term of a negative order, 2 / pi sin(pi nu) K, times `decay`: 1 or exp(-x). */
static rdc_envelope reflected(rdc_envelope e, double nu, rdc_interval x, bool scaled) {
  rdc_interval k = at_ends(rdc_kv, nu, x), slope = at_ends(rdc_kv_slope, nu, x);
  rdc_interval weight = scaled ? (rdc_interval){exp(-x.hi), exp(-x.lo)} : rdc_point(1);
  weight = rdc_interval_scale(M_2_PI * rdc_sin_pi(nu), weight);
  if (scaled) slope = rdc_interval_add(slope, rdc_interval_negate(k));
  e.range = rdc_interval_add(e.range, rdc_interval_multiply(weight, k));
  e.slope = rdc_interval_add(e.slope, rdc_interval_multiply(weight, slope));
  return e;
}

/* I rises, with I' = I(nu + 1) + nu I / x. */
static rdc_envelope envelope_of_i(double nu, rdc_interval x) {
  rdc_interval range = at_ends(rdc_iv, nu, x), power = rdc_interval_divide(range, x);
  if (x.lo == 0) power.hi = INFINITY;
  return (rdc_envelope){
      range, rdc_interval_add(at_ends(rdc_iv, nu + 1, x), rdc_interval_scale(nu, power)), INFINITY};
}

/* exp(-x) I has one maximum, and x times it rises. Its logarithm has the slope nu / x + R - 1,
 * where R = I(nu + 1) / I rises from 0 to 1. */
static rdc_envelope envelope_of_scaled_i(double nu, rdc_interval x) {
  const double slack = 2 * BESSEL_ULPS * DBL_EPSILON;
  double first = rdc_ive(nu, x.lo), last = rdc_ive(nu, x.hi);
  double low = first > DBL_MIN / slack ? rdc_ive(nu + 1, x.lo) / first : 0;
  double high = last > DBL_MIN / slack ? rdc_ive(nu + 1, x.hi) / last : 1;
  rdc_interval rate = {nu / x.hi + (low - 1) - slack, nu / x.lo + (high - 1) + slack};
  rdc_interval range = rdc_between(first, last);
  if (nu / x.lo + low > 1 - slack && nu / x.hi + high < 1 + slack)
    range.hi = fmin(last * (x.hi / x.lo), rdc_ive(0, x.lo));
  rdc_interval slope = rdc_interval_multiply(range, rate);
  if (nu >= 1) slope = rdc_meet(slope, rdc_within(fmin(1, rdc_iv(nu - 1, x.hi))));
  return (rdc_envelope){range, slope, INFINITY};
}

static rdc_shape modified_shape(double order, rdc_interval x, bool scaled, double rate) {
  double nu = fabs(order);
  bool reflects = order < 0 && !rdc_is_whole(nu);
  rdc_shape shape = with_parity(rdc_calm_shape(RDC_POSITIVE, rate, modified_ulps(nu, x)), nu);
  if (nu == 0 || (nu >= 1 && !scaled && !reflects)) return shape;
  x = rdc_interval_abs(x);
  shape.calm = RDC_EMPTY;
  shape.envelope = scaled ? envelope_of_scaled_i(nu, x) : envelope_of_i(nu, x);
  if (!reflects) return shape;
  shape.nearby = shape.envelope.range.hi, shape.pole = nu;
  shape.envelope = reflected(shape.envelope, nu, x, scaled);
  return shape;
}

rdc_shape rdc_iv_shape(const double *p, rdc_interval x) {
  return modified_shape(p[0], x, false, 1 + rdc_rate_of_power(fabs(p[0]), rdc_mignitude(x)));
}

/* A high order rises as x^nu, and past nu as exp(-nu^2 / 2x). */
rdc_shape rdc_ive_shape(const double *p, rdc_interval x) {
  double power = rdc_rate_of_power(fabs(p[0]), rdc_mignitude(x));
  return modified_shape(p[0], x, true, fmax(rdc_rate_of_crest(x), power * fmin(1, power / 2)));
}

/* K and exp(x) K are completely monotonic. */
rdc_shape rdc_kv_shape(const double *p, rdc_interval x) {
  return with_pole(rdc_calm_shape(RDC_POSITIVE, 1, modified_ulps(p[0], x)), fabs(p[0]));
}

rdc_shape rdc_kve_shape(const double *p, rdc_interval x) {
  return with_pole(rdc_calm_shape(RDC_POSITIVE, 0, modified_ulps(p[0], x)), fabs(p[0]));
}

/* Kummer's function 1F1 and Gauss's 2F1.
 *
 * GSL's 2F1 lacks x < -1, and where c - a - b is whole it is often wrong with no warning. So both
 * are summed here. Each route gives a value with its error, and they are tried from the cheapest
 * until one is good. The best is returned, unless it misses the tolerance. */
#include "base/wide.h"
#include "special/series.h"
#include "special/tools.h"

/* No further route is tried once the relative error of a sum is below the first, and with that of
 * its gamma functions and powers below the second. */
static const double GOOD = 8 * DBL_EPSILON, FAIR = 1e-13;

/* Beside a zero, the size nearby is that at this relative distance. */
static const double NEARBY = 0x1p-10;

/* Up to the first, the series of 2F1 takes a few hundred terms. So does that of 1F1 up to the
 * second, where its asymptotic one begins to be of use. */
static const double QUICK_SERIES = 0.85, LARGE_ARGUMENT = 60;

/* Up to this size, a series is tried before any transformation. */
static const double SMALL_ARGUMENT = 0.5;

/* The terms for all routes together, which take about a millisecond, and for one series. */
enum { BUDGET = 18000, SERIES_TERMS = BUDGET / 3 };

typedef struct {
  double value, error; /* of the best route so far; the error is relative */
  bool good;           /* its sum is, so that another route would gain little */
  bool rounded;        /* a parameter was, so that more digits in a sum would be of no use */
  int budget;
} search;

static const search UNTRIED = {NAN, INFINITY, .budget = BUDGET};

static bool is_good(const search *s) { return s->good && s->error <= FAIR; }

/* Offers a sum times a product. The function is nearly linear over a part of `length`. */
static void offer(search *s, rdc_log_product factor, rdc_summed sum, long double length) {
  double error = sum.error / (fabsl(sum.value) + NEARBY * fabsl(length * sum.slope));
  double value = factor.log == 0 ? factor.sign * sum.value : rdc_product_times(factor, sum.value);
  double whole = isfinite(value) && value != 0 ? error + factor.error : error;
  if (whole < s->error && !isnan(value))
    s->value = value, s->error = whole, s->good = error <= GOOD;
}

typedef rdc_summed summation(rdc_hypergeometric f, long double x, int *budget);

static rdc_summed sum_by(summation *method, search *s, rdc_hypergeometric f, long double x) {
  int given = s->budget < SERIES_TERMS ? s->budget : SERIES_TERMS, left = given;
  rdc_summed sum = method(f, x, &left);
  s->budget -= given - left;
  return sum;
}

static rdc_summed series(search *s, rdc_hypergeometric f, long double x) {
  return sum_by(rdc_sum_series, s, f, x);
}

/* The series, again with more digits if it cancels. */
static void offer_series(search *s, rdc_log_product factor, rdc_hypergeometric f, long double x,
                         long double length) {
  rdc_summed sum = series(s, f, x);
  offer(s, factor, sum, length);
  if (is_good(s) || s->rounded || !(sum.error > GOOD * fabsl(sum.value))) return;
  sum = sum_by(rdc_sum_series_widely, s, f, x);
  if (x != (double)x) sum.error += LDBL_EPSILON * fabsl(x * sum.slope);
  offer(s, factor, sum, length);
}

/* c - a as a numerator. Beside a negative integer, a part of the function is proportional to its
 * distance from that, so this sets the relative error that any rounding may cause. */
static long double numerator(search *s, double c, double a, double *error) {
  long double difference = (long double)c - a;
  rdc_wide exact = rdc_exact_sum(c, -a);
  long double lost = fabsl((exact.hi - difference) + exact.lo);
  *error = lost > 0 ? lost / fabsl(difference - fminl(0, rintl(difference))) : 0;
  s->rounded |= lost > 0;
  return difference;
}

static rdc_log_product times_exp(rdc_log_product product, long double exponent) {
  rdc_multiply_by_exp(&product, exponent);
  return product;
}

/* Whether a numerator ends the series before a denominator vanishes. */
static bool ends_before(double a, double c) {
  return rdc_is_pole(a) && (!rdc_is_pole(c) || a >= c);
}

/* For x > 0, 1F1 = Gamma(b) / Gamma(a) exp(x) x^(a - b) 2F0(b - a, 1 - a; 1 / x), but for a term
 * of the size of Gamma(b) / Gamma(b - a) x^-a. This offers that times a factor. */
static void offer_asymptotic(search *s, rdc_log_product outer, long double a, long double b,
                             double x) {
  rdc_log_product factor = times_exp(RDC_EMPTY_PRODUCT, (a - b) * logl(x));
  rdc_divide_by_gamma(&factor, a);
  rdc_log_product other = times_exp(RDC_EMPTY_PRODUCT, -x - a * logl(x));
  rdc_divide_by_gamma(&other, b - a);
  rdc_summed sum = series(s, (rdc_hypergeometric){b - a, 1 - a, NAN}, 1.0L / x);
  sum.error += expl(other.log - factor.log + fabsl(a * (a - b + 1)) / x);
  rdc_multiply_by_gamma(&factor, b);
  factor.error += outer.error;
  offer(s, times_exp(factor, x + outer.log), sum, 0);
}

/* A negative x is made positive by Kummer's 1F1(a; b; x) = exp(x) 1F1(b - a; b; -x). */
double rdc_hyp1f1(double a, double b, double x) {
  if (!isfinite(a) || !isfinite(b) || isnan(x)) return NAN;
  if (rdc_is_pole(b) && (b == 0 || !ends_before(a, b))) return INFINITY;
  if (a == 0 || x == 0) return 1;
  if (isinf(x)) return !(a > 0 && b > 0) ? NAN : x > 0 ? x : 0;
  search s = UNTRIED;
  rdc_hypergeometric f = {a, NAN, b};
  if (rdc_is_pole(a) || (x < 0 && x > -SMALL_ARGUMENT))
    offer_series(&s, RDC_EMPTY_PRODUCT, f, x, x);
  if (rdc_is_pole(b)) return rdc_if_accurate(s.value, s.error);
  double size = fabs(x);
  rdc_log_product factor = {fmin(x, 0), 1, 0};
  if (x < 0) f.a = numerator(&s, b, a, &factor.error);
  if (!is_good(&s) && size > LARGE_ARGUMENT) offer_asymptotic(&s, factor, f.a, b, size);
  if (!is_good(&s)) offer_series(&s, factor, f, size, size);
  if (!is_good(&s)) offer(&s, factor, rdc_continue_series(f, size, NAN, &s.budget), size);
  return rdc_if_accurate(s.value, s.error);
}

double rdc_hyp1f1_slope(double a, double b, double x) {
  return a == 0 ? 0 : a == -1 ? a / b : a / b * rdc_hyp1f1(a + 1, b + 1, x);
}

/* 2F1 for f is w^d times that for g, which is Euler's transformation: w = 1 - x, d = c - a - b, and
 * g has the numerators c - a and c - b. The function sought is a factor times the first. */
typedef struct {
  rdc_hypergeometric f, g;
  long double d, x, w;
  rdc_log_product factor;
  double errors[2]; /* due to the numerators of g */
} gauss_problem;

static gauss_problem euler(gauss_problem p) {
  rdc_log_product factor = times_exp(p.factor, p.d * (p.x < p.w ? log1pl(-p.x) : logl(fabsl(p.w))));
  factor.error += p.errors[0] + p.errors[1];
  return (gauss_problem){p.g, p.f, -p.d, p.x, p.w, factor, {0, 0}};
}

/* 2F1 = w^-a 2F1(a, c - b; c; -x / w), which brings a negative x into (0, 1). */
static gauss_problem pfaff(gauss_problem p) {
  rdc_log_product factor = times_exp(p.factor, -p.f.a * log1pl(-p.x));
  factor.error += p.errors[1];
  rdc_hypergeometric f = {p.f.a, p.g.b, p.f.c}, g = {p.g.a, p.f.b, p.f.c};
  return (gauss_problem){f, g, p.f.b - p.f.a, -p.x / p.w, 1 / p.w, factor, {p.errors[0], 0}};
}

/* The factor times Gauss's value at 1, Gamma(c) Gamma(d) / (Gamma(c - a) Gamma(c - b)). */
static rdc_log_product at_one(gauss_problem p) {
  rdc_multiply_by_gamma(&p.factor, p.f.c);
  rdc_multiply_by_gamma(&p.factor, p.d);
  rdc_divide_by_gamma(&p.factor, p.g.a);
  rdc_divide_by_gamma(&p.factor, p.g.b);
  p.factor.error += p.errors[0] + p.errors[1];
  return p.factor;
}

/* Two series in w, one for f and one for g. Their poles in d cancel, and magnify its rounding. */
static void offer_connection(search *s, gauss_problem p) {
  long double apart = fabsl(p.d - rintl(p.d));
  if (apart == 0) return;
  const gauss_problem both[] = {p, euler(p)};
  const rdc_log_product weights[] = {at_one(both[0]), at_one(both[1])};
  long double rounding = LDBL_EPSILON * (1 + fabsl(p.d)) / apart;
  rdc_log_product common = {fmaxl(weights[0].log, weights[1].log), 1, 0};
  rdc_summed sum = {0, 0, 0};
  for (int k = 0; k < 2; k++) {
    rdc_summed part = series(s, (rdc_hypergeometric){both[k].f.a, both[k].f.b, 1 - both[k].d}, p.w);
    long double size = expl(weights[k].log - common.log);
    sum.value += weights[k].sign * size * part.value;
    sum.error += size * (part.error + (weights[k].error + rounding) * fabsl(part.value));
  }
  offer(s, common, sum, 0);
}

static bool is_polynomial(rdc_hypergeometric f) { return rdc_is_pole(f.a) || rdc_is_pole(f.b); }

/* Their limit for a whole d. One that is whole only to rounding is as good as its parameters. */
static void offer_logarithmic(search *s, gauss_problem p) {
  long double m = rintl(p.d);
  if (m < 0) p = euler(p), m = -m;
  rdc_summed sum = sum_by(rdc_sum_logarithmic_series, s, p.f, p.w);
  rdc_multiply_by_gamma(&p.factor, p.f.c);
  rdc_divide_by_gamma(&p.factor, p.f.a + m);
  rdc_divide_by_gamma(&p.factor, p.f.b + m);
  if (p.d != m) p.factor.error += sum.error / fabsl(sum.value), sum.error = 0;
  offer(s, p.factor, sum, 0);
}

/* For 0 < x < 1. */
static void offer_inside(search *s, gauss_problem p) {
  long double length = fminl(p.x, p.w);
  bool quick = p.x <= QUICK_SERIES;
  if (quick) offer_series(s, p.factor, p.f, p.x, length);
  if (!is_good(s) && (quick || is_polynomial(p.g)))
    offer_series(s, euler(p).factor, p.g, p.x, length);
  bool whole = fabsl(p.d - rintl(p.d)) < GOOD && !is_polynomial(p.f) && !is_polynomial(p.g);
  if (!is_good(s) && p.w <= QUICK_SERIES) (whole ? offer_logarithmic : offer_connection)(s, p);
  if (!is_good(s)) offer(s, p.factor, rdc_continue_series(p.f, p.x, p.w, &s->budget), length);
  if (!is_good(s) && !quick) offer_series(s, p.factor, p.f, p.x, length);
}

/* The cut x > 1 has real values only where g is a polynomial and d is whole. */
static void offer_on_cut(search *s, gauss_problem p) {
  if (!is_polynomial(p.g) || p.d != floorl(p.d)) return;
  rdc_log_product factor = euler(p).factor;
  factor.sign *= rdc_parity(p.d);
  offer_series(s, factor, p.g, p.x, p.w);
}

/* With a <= b, Pfaff's transform stays finite at 1. */
static double gauss(double a, double b, double c, long double x, long double w) {
  if (!isfinite(a) || !isfinite(b) || !isfinite(c) || isnan(x)) return NAN;
  if (a > b) return gauss(b, a, c, x, w);
  if (x == 0 || a == 0 || b == 0) return 1;
  bool ends = ends_before(a, c) || ends_before(b, c);
  if (rdc_is_pole(c) && !ends) return INFINITY;
  if (isinf(x)) return x < 0 && a > 0 ? 0 : NAN;
  search s = UNTRIED;
  gauss_problem p = {{a, b, c}, .x = x, .w = w, .factor = RDC_EMPTY_PRODUCT};
  if (ends || fabsl(x) <= SMALL_ARGUMENT) offer_series(&s, p.factor, p.f, x, x);
  if (is_good(&s) || rdc_is_pole(c)) return rdc_if_accurate(s.value, s.error);
  p.g = (rdc_hypergeometric){numerator(&s, c, a, p.errors), numerator(&s, c, b, p.errors + 1), c};
  rdc_wide d = rdc_wide_subtract(rdc_exact_sum(c, -a), rdc_widen(b));
  p.d = (long double)d.hi + d.lo;
  if (w == 0 && p.d > 0) return rdc_product_times(at_one(p), 1);
  if (w == 0 && !ends)
    return at_one((gauss_problem){p.g, p.f, fabsl(p.d), .factor = p.factor}).sign * INFINITY;
  if (w < 0) offer_on_cut(&s, p);
  if (w > 0) offer_inside(&s, x < 0 ? pfaff(p) : p);
  return rdc_if_accurate(s.value, s.error);
}

double rdc_hyp2f1(double a, double b, double c, double x) { return gauss(a, b, c, x, 1.0L - x); }

double rdc_hyp2f1_from_one(double a, double b, double c, double w) {
  return gauss(a, b, c, 1.0L - w, w);
}

double rdc_hyp2f1_slope(double a, double b, double c, double x) {
  return a == 0 || b == 0 ? 0 : a * b / c * rdc_hyp2f1(a + 1, b + 1, c + 1, x);
}

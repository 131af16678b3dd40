/* The function solves p f'' + q f' + r f = 0, where p is x or x (1 - x) and q is linear. So its
 * Taylor coefficients about any regular point have a recurrence of three terms. Steps along that
 * approach x = 1 geometrically, and lose nothing where c - a - b is nearly whole. */
#include "special/series.h"

#include "base/interval.h"
#include "base/wide.h"
#include "special/tools.h"

static const rdc_summed FAILED = {NAN, NAN, INFINITY};

/* Terms are summed until they are this small beside the sum. */
static const long double NEGLIGIBLE = DBL_EPSILON / 64;

/* A step spans at most this part of the distance to a singular point, and this many e-foldings or
 * radians of a solution. Its terms then cancel by less than the digits that long doubles add. */
static const double REACH = 0.4, GROWTH = 4;

/* Two continuations, whose steps differ by this factor, round independently. The error is taken to
 * be this many times their difference. */
static const double OTHER_PACE = 0.83, SAFETY = 16;

/* A continuation starts at most this part of the way, and from a sum with this relative error. */
static const double FIRST_START = 0.75, SOUND_START = 1024 * LDBL_EPSILON;

/* Each start is a quarter as far out. From a nearer one the steps would spend the budget. */
enum { MAX_STARTS = 16 };

/* Of a term in double-double and of the setting up of a step, in ordinary terms. */
enum { WIDE_COST = 6, STEP_COST = 8 };

static long double rising(long double parameter, int k) {
  return isnan(parameter) ? 1 : parameter + k;
}

/* A bound on the ratios of all the terms after the kth, or 1 if there is none below that. With a
 * parameter still negative, small terms may be followed by large ones. */
static long double later_ratios(rdc_hypergeometric f, long double x, int k) {
  if (isnan(f.c)) return 0; /* asymptotic */
  if (f.c + k <= 0) return 1;
  double a = fabsl(f.a + k), b = fabsl(rising(f.b, k)), n = k + 1, c = f.c + k;
  double least = isnan(f.b) ? 0 : 1; /* each quotient tends to 1, or without b to 0 */
  return fabsl(x) * rdc_lesser(rdc_greater(1, a / n) * rdc_greater(least, b / c),
                               rdc_greater(1, a / c) * rdc_greater(least, b / n));
}

/* Arithmetic on long doubles that are not normal is many times slower. */
static bool is_in_range(long double a) { return fabsl(a) >= LDBL_MIN && fabsl(a) <= LDBL_MAX; }

/* The kth term has about 6k roundings, which add up as a random walk. */
rdc_summed rdc_sum_series(rdc_hypergeometric f, long double x, int *budget) {
  long double term = 1, sum = 1, moment = 0, size = 1;
  for (int k = 0; --*budget > 0 && is_in_range(term); k++) {
    long double above = rising(f.a, k) * rising(f.b, k);
    term *= above == 0 ? 0 : above * x / (rising(f.c, k) * (k + 1));
    sum += term, moment += (k + 1) * term, size += fabsl(term);
    long double allowed = NEGLIGIBLE * fabsl(sum) + LDBL_EPSILON * size;
    if (above == 0 ||
        (fabsl(term) <= allowed && fabsl(term) <= allowed * (1 - later_ratios(f, x, k + 1))))
      return (rdc_summed){sum, moment / x, 4 * sqrt(k + 1) * LDBL_EPSILON * size};
    if (isnan(f.c) && fabsl(above * x) > k + 1 && (long double)k * k > fabsl(f.a * f.b)) break;
  }
  return FAILED;
}

static rdc_wide widen(long double a) { return (rdc_wide){a, a - (double)a}; }

static rdc_wide wide_rising(long double parameter, int k) {
  return isnan(parameter) ? rdc_widen(1) : rdc_wide_add(widen(parameter), rdc_widen(k));
}

rdc_summed rdc_sum_series_widely(rdc_hypergeometric f, long double x, int *budget) {
  rdc_wide term = rdc_widen(1), sum = term, moment = rdc_widen(0);
  double size = 1;
  for (int k = 0; (*budget -= WIDE_COST) > 0 && isfinite(size); k++) {
    rdc_wide above = rdc_wide_multiply(wide_rising(f.a, k), wide_rising(f.b, k));
    if (above.hi == 0 || fabs(term.hi) < NEGLIGIBLE * fabs(sum.hi) * (1 - later_ratios(f, x, k)))
      return (rdc_summed){(long double)sum.hi + sum.lo, moment.hi / x,
                          sqrt(k + 1) * RDC_WIDE_EPSILON * size};
    rdc_wide n = rdc_widen(k + 1), below = rdc_wide_multiply(wide_rising(f.c, k), n);
    term = rdc_wide_multiply(term, rdc_wide_divide(rdc_wide_multiply(above, widen(x)), below));
    sum = rdc_wide_add(sum, term), moment = rdc_wide_add(moment, rdc_wide_multiply(n, term));
    size += fabs(term.hi);
  }
  return FAILED;
}

/* By its recurrence, up to where six terms at infinity are within 1e-19. */
static long double digamma(long double a, int *budget) {
  static const long double terms[] = {-691.0L / 32760, 1.0L / 132,  -1.0L / 240,
                                      1.0L / 252,      -1.0L / 120, 1.0L / 12};
  const long double large = 20;
  long double sum = 0, tail = 0;
  for (; a < large && --*budget > 0; a++) sum += 1 / a;
  for (int k = 0; k < 6; k++) tail = (tail + terms[k]) / (a * a);
  return logl(a) - 0.5L / a - tail - sum;
}

/* With t = (a)_k (b)_k w^k / k!, the terms are (-1)^k (m - k - 1)! t for k < m, and from there on
 * -(-1)^m t / (k - m)! (log w + psi(a + k) + psi(b + k) - psi(k + 1) - psi(k - m + 1)). */
rdc_summed rdc_sum_logarithmic_series(rdc_hypergeometric f, long double w, int *budget) {
  long double m = rintl(f.c - f.a - f.b), term = m > 0 ? tgammal(m) : -1, sum = 0, size = 0;
  long double bracket = logl(w) + digamma(f.a + m, budget) + digamma(f.b + m, budget) -
                        digamma(m + 1, budget) - digamma(1, budget);
  long double most = 1 + fabsl(logl(w)) + fabsl(bracket);
  for (int k = 0; (*budget -= 2) > 0 && is_in_range(term); k++) {
    long double a = f.a + k, b = f.b + k, n = k - m + 1;
    sum += k < m ? term : term * bracket, size += fabsl(term) * (k < m ? 1 : most);
    term *= a * b * w / ((k + 1) * (n == 0 ? 1 : n));
    if (k < m) continue;
    bracket += (a + b) / (a * b) - (k + 1 + n) / ((k + 1) * n);
    if (fabsl(bracket) > most) most = fabsl(bracket);
    rdc_hypergeometric rest = {f.a, f.b, 1 - m};
    if (fabsl(term) * most > LDBL_EPSILON * size * (1 - later_ratios(rest, w, k + 1))) continue;
    long double apart = fabsl(f.c - f.a - f.b - m);
    if (apart > 0) apart *= most + fabsl(digamma(f.c, budget));
    return (rdc_summed){sum, 0, (4 * sqrt(k + 16) * LDBL_EPSILON + apart) * size};
  }
  return FAILED;
}

/* The coefficients of the equation, in powers of the distance from a point. */
typedef struct {
  long double p[3], q[2], r;
} equation;

static equation equation_at(rdc_hypergeometric f, long double x, long double w) {
  if (isnan(f.b)) return (equation){{x, 1, 0}, {f.c - x, -1}, -f.a};
  long double sum = f.a + f.b + 1;
  return (equation){{x * w, w - x, -1}, {f.c * w + (f.c - sum) * x, -sum}, -f.a * f.b};
}

static rdc_summed taylor_step(const equation *e, rdc_summed from, long double h, int *budget) {
  long double older = from.value, newer = from.slope * h, value = older + newer, moment = newer;
  long double u = h / e->p[0], size = LDBL_EPSILON * (fabsl(older) + fabsl(newer)) / exp(GROWTH);
  for (int k = 0; fabsl(older) + fabsl(newer) > size; k++) {
    long double next = (e->p[1] * k + e->q[0]) * (k + 1) * newer +
                       ((e->p[2] * (k - 1) + e->q[1]) * k + e->r) * h * older;
    older = newer, newer = next * (-u / ((k + 1) * (k + 2)));
    value += newer, moment += (k + 2) * newer;
    if (--*budget <= 0 || !(is_in_range(newer) || newer == 0)) return FAILED;
  }
  return (rdc_summed){value, moment / h, 0};
}

/* The farther out it starts, the less another solution can outgrow it. This finds a place where the
 * series is quick and cancels little. */
static rdc_summed start(rdc_hypergeometric f, long double *at, int *budget) {
  for (int tries = 0; tries < MAX_STARTS; tries++, *at /= 4) {
    rdc_summed sum = rdc_sum_series(f, *at, budget);
    if (isfinite(sum.error) &&
        sum.error <= SOUND_START * (fabsl(sum.value) + fabsl(*at * sum.slope)))
      return sum;
  }
  return FAILED;
}

/* Near 1 the place is held as its distance from there. */
static rdc_summed march(rdc_hypergeometric f, long double x, long double w, double pace,
                        int *budget) {
  long double at = pace * FIRST_START * x;
  rdc_summed state = start(f, &at, budget);
  long double rest = 1 - at;
  for (bool last = false; !last && isfinite(state.value) && (*budget -= STEP_COST) > 0;) {
    equation e = equation_at(f, at, rest);
    long double rate = fabsl(e.q[0] / e.p[0]) + sqrtl((fabsl(e.r) + fabsl(e.q[1])) / e.p[0]);
    bool near_one = !isnan(f.b) && rest < at;
    long double h = pace * fminl(REACH * (near_one ? rest : at), GROWTH / rate);
    long double left = near_one ? rest - w : x - at;
    last = left <= h;
    state = taylor_step(&e, state, last ? left : h, budget);
    if (near_one)
      rest -= h, at = 1 - rest;
    else
      at += h, rest = 1 - at;
  }
  return *budget > 0 ? state : FAILED;
}

rdc_summed rdc_continue_series(rdc_hypergeometric f, long double x, long double w, int *budget) {
  rdc_summed first = march(f, x, w, 1, budget), second = march(f, x, w, OTHER_PACE, budget);
  first.error = SAFETY * fabsl(first.value - second.value);
  return first;
}

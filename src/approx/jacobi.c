#include "approx/jacobi.h"

#include "base/simd.h"
#include "base/vector.h"

double rdc_weight_value(rdc_weight w, double x) {
  if (fabs(x) == 1) return pow(1 - x, w.alpha) * pow(1 + x, w.beta);
  /* Through logarithms, because one factor may overflow where the product does not. */
  return (double)expl(w.alpha * log1pl(-(long double)x) + w.beta * log1pl(x));
}

/* log Gamma(z) less Stirling's formula, to 1e-19 for z >= 32. */
static long double stirling_remainder(long double z) {
  long double r = 1 / (z * z);
  return (1.0L / 12 - r * (1.0L / 360 - r * (1.0L / 1260 - r * (1.0L / 1680 - r / 1188)))) / z;
}

/* With a = alpha + 1, b = beta + 1 and s = a + b, the mass on [-1, 1] is
 *
 *     2^(s-1) B(a, b) = sqrt(2 pi / s) (2a / s)^(a - 1/2) (2b / s)^(b - 1/2) exp(remainders),
 *
 * in which nothing overflows or cancels. Small a and b are first raised by B's recurrence. */
rdc_status rdc_weight_mass(rdc_context *cx, rdc_weight w, double half, double *mass) {
  long double a = w.alpha + 1.0L, b = w.beta + 1.0L, factor = 1;
  long double exponent = (a + b - 1) * logl(half);
  while (a < 32) factor *= (a + b) / (2 * a), a += 1;
  while (b < 32) factor *= (a + b) / (2 * b), b += 1;
  long double s = a + b;
  exponent += (a - 0.5L) * log1pl((a - b) / s) + (b - 0.5L) * log1pl((b - a) / s) +
              stirling_remainder(a) + stirling_remainder(b) - stirling_remainder(s);
  *mass = (double)(factor * sqrtl(2 * acosl(-1) / s) * expl(exponent));
  if (isnormal(*mass)) return RDC_OK;
  return rdc_fail(cx, RDC_INVALID,
                  "the integral of the weight {%g, %g} over an interval of length %g is outside "
                  "the range of a double",
                  w.alpha, w.beta, 2 * half);
}

double rdc_jacobi_a(rdc_weight w, int k) {
  double s = w.alpha + w.beta;
  if (k == 0) return (w.beta - w.alpha) / ((w.alpha + 1) + (w.beta + 1));
  return (w.beta - w.alpha) * s / ((2 * k + s) * (2 * k + s + 2));
}

/* The factor (k + alpha + beta + 1) / (2k + alpha + beta + 1) of rho_k^2 and b_{k+1}^2. At k = 0 it
 * is 1, even where the textbook formula reads 0 / 0. */
static long double shared_factor(long double s, int k) {
  return k == 0 ? 1 : (k - 1 + s) / (2 * k - 1 + s);
}

static long double b_squared(rdc_weight w, int k) {
  long double a = w.alpha + 1.0L, b = w.beta + 1.0L, s = a + b;
  int j = k - 1;
  return 4 * k * (j + a) * (j + b) * shared_factor(s, j) /
         ((2 * j + s) * (2 * j + s) * (2 * j + s + 1));
}

static long double rho_squared(rdc_weight w, int k) {
  long double a = w.alpha + 1.0L, b = w.beta + 1.0L, s = a + b;
  return (k + a) * (2 * k + s + 1) * shared_factor(s, k) / ((k + 1) * (k + b));
}

double rdc_jacobi_b(rdc_weight w, int k) { return (double)sqrtl(b_squared(w, k)); }

void rdc_recurrence_fill(rdc_weight w, int count, rdc_recurrence *steps) {
  double carry = 0;
  for (int k = 0; k < count; k++) {
    long double rho = sqrtl(rho_squared(w, k));
    steps[k] = (rdc_recurrence){carry, (double)rho, (double)(1 / sqrtl(b_squared(w, k + 1)))};
    carry = (double)(1 / rho);
  }
}

rdc_recurrence *rdc_recurrence_new(rdc_context *cx, rdc_weight w, int count) {
  rdc_recurrence *steps = RDC_NEW(cx, rdc_recurrence, count);
  if (steps) rdc_recurrence_fill(w, count, steps);
  return steps;
}

void rdc_lanes_start(rdc_lanes *lanes, int count, const double *t) {
  lanes->count = count;
  lanes->degree = 0;
  for (int i = 0; i < count; i++) {
    lanes->t[i] = t[i];
    lanes->p[i] = 1;
    lanes->u[i] = lanes->sum[i] = lanes->shift[i] = 0;
  }
}

RDC_VECTORISED static void advance_lanes(rdc_lanes *lanes, const rdc_recurrence *steps,
                                         int degree) {
  enum { STEPS_PER_RESCALE = 8, SHIFT = 200 }; /* a step grows p by less than 2^32 */
  const int count = lanes->count;
  for (int k = lanes->degree; k < degree; k++) {
    const rdc_recurrence step = steps[k];
    RDC_SIMD
    for (int i = 0; i < count; i++) {
      double p = lanes->p[i], u = step.carry * lanes->u[i] - lanes->t[i] * p;
      lanes->sum[i] += p * p;
      lanes->u[i] = u;
      lanes->p[i] = step.rho * p + step.gain * u;
    }
    if (k % STEPS_PER_RESCALE != 0) continue;
    RDC_SIMD
    for (int i = 0; i < count; i++) {
      bool large = fabs(lanes->p[i]) > 0x1p200;
      double factor = large ? 0x1p-200 : 1;
      lanes->p[i] *= factor;
      lanes->u[i] *= factor;
      lanes->sum[i] *= factor * factor;
      lanes->shift[i] += large ? SHIFT : 0.0;
    }
  }
  lanes->degree = degree;
}

void rdc_lanes_advance(rdc_lanes *lanes, const rdc_recurrence *steps, int degree) {
  advance_lanes(lanes, steps, degree);
}

double rdc_lanes_unscale(const rdc_lanes *lanes, int i, double value, int power) {
  return lanes->shift[i] == 0 ? value : ldexp(value, power * (int)lanes->shift[i]);
}

/* The recurrence at one point, run from the end nearer to it. */
typedef struct {
  rdc_lanes lanes;
  const rdc_recurrence *steps;
  double mass;
  bool mirrored;
} walk;

static rdc_status walk_start(rdc_context *cx, rdc_weight w, int degree, double x, walk *at) {
  double t = 1 - fabs(x);
  rdc_lanes_start(&at->lanes, 1, &t);
  at->mirrored = x < 0;
  at->steps = rdc_recurrence_new(cx, at->mirrored ? rdc_mirror(w) : w, degree + 1);
  RDC_TRY(cx->status);
  return rdc_weight_mass(cx, w, 1, &at->mass);
}

/* p_k for w itself; k must not decrease from call to call. */
static double walk_to(walk *at, int k) {
  rdc_lanes_advance(&at->lanes, at->steps, k);
  double p = rdc_lanes_unscale(&at->lanes, 0, at->lanes.p[0] / sqrt(at->mass), 1);
  return at->mirrored && k % 2 ? -p : p;
}

static rdc_status in_range(rdc_context *cx, double value, int degree) {
  if (isfinite(value)) return RDC_OK;
  return rdc_fail(cx, RDC_INVALID, "the value overflows a double at degree %d", degree);
}

rdc_status rdc_jacobi_polynomial(rdc_context *cx, rdc_weight w, int k, double x, double *value) {
  walk at;
  RDC_TRY(walk_start(cx, w, k, x, &at));
  *value = walk_to(&at, k);
  return in_range(cx, *value, k);
}

/* k_n(x, y) = sum_{j <= n} p_j(x) p_j(y). The sum costs no more than Christoffel-Darboux here, and
 * does not cancel when y is near x. */
rdc_status rdc_darboux(rdc_context *cx, rdc_weight w, int n, double x, double y, double *value) {
  walk at_x, at_y;
  RDC_TRY(walk_start(cx, w, n, x, &at_x));
  RDC_TRY(walk_start(cx, w, n, y, &at_y));
  *value = 0;
  for (int j = 0; j <= n; j++) *value += walk_to(&at_x, j) * walk_to(&at_y, j);
  return in_range(cx, *value, n);
}

/* lambda_m(x) = 1 / k_m(x, x) */
rdc_status rdc_christoffel(rdc_context *cx, rdc_weight w, int m, double x, double *value) {
  walk at;
  RDC_TRY(walk_start(cx, w, m, x, &at));
  rdc_lanes_advance(&at.lanes, at.steps, m + 1);
  *value = rdc_lanes_unscale(&at.lanes, 0, at.mass / at.lanes.sum[0], -2);
  return RDC_OK;
}

/* Newton's method with a backtracking line search under Armijo's condition, and natural
 * continuation behind it. */
#include "linalg/newton.h"

#include "base/vector.h"

/* At a double root each step only halves the error, and there may be many damped steps before. */
enum { MAX_ITERATIONS = 200, MAX_HALVINGS = 30 };

/* Armijo's constant: a step of length t must take t times this off the residual. */
static const double SUFFICIENT_DECREASE = 1.0 / 16;

/* Residuals, relative to N(f). No step can improve on the first. The second is what rounding may
 * leave in sums of a few hundred terms. */
static const double EXACT = 2 * DBL_EPSILON, ROUNDED = 1e-13;

/* The error after a step of this relative size is about its square. So the residual that it leaves
 * is rounding, which further steps would only chase, or noise in N if it is not reduced at all. */
static const double NEGLIGIBLE_STEP = 1e-9;

/* Continuation doubles its step after a success and quarters it after a failure. It gives up at a
 * fold, where the steps shrink without end. */
static const double FIRST_STEP = 0.25, LEAST_STEP = 1e-3;
enum { MAX_CONTINUATIONS = 24 };

typedef struct {
  double *f, *residual;
  double largest, norm; /* of the residual */
  double terms;         /* the size of N(f) */
} iterate;

static double unit_of(const rdc_fixed_point *equation, int j) {
  return equation->units ? equation->units[j] : 1;
}

static double size_of(const rdc_fixed_point *equation, const double *v) {
  if (!equation->units) return rdc_largest(equation->size, v);
  double size = 0;
  for (int j = 0; j < equation->size; j++) size = rdc_worse(size, fabs(v[j]) / equation->units[j]);
  return size;
}

/* residual = g + s N(f) - f. What is within the rounding of its own g counts as 0, so that a huge g
 * in some rows neither excuses nor holds up the others. */
static rdc_status evaluate(rdc_context *cx, rdc_fixed_point *equation, double s, iterate *at) {
  int n = equation->size;
  RDC_TRY(equation->apply(equation, cx, at->f, at->residual));
  rdc_scale(n, s, at->residual);
  at->terms = size_of(equation, at->residual);
  double squares = 0;
  for (int j = 0; j < n; j++) {
    at->residual[j] += equation->g[j] - at->f[j];
    if (fabs(at->residual[j]) <= DBL_EPSILON * fabs(equation->g[j])) at->residual[j] = 0;
  }
  at->largest = size_of(equation, at->residual);
  for (int j = 0; j < n && at->largest > 0; j++) {
    double share = at->residual[j] / unit_of(equation, j) / at->largest;
    squares += share * share;
  }
  at->norm = at->largest * sqrt(squares);
  return RDC_OK;
}

static rdc_status start_step(rdc_context *cx, rdc_fixed_point *equation, double s, iterate *at) {
  if (equation->rescale) RDC_TRY(equation->rescale(equation, cx, at->f));
  return evaluate(cx, equation, s, at);
}

static bool is_negligible(const rdc_fixed_point *equation, const double *step, const double *f) {
  return size_of(equation, step) <= fmax(NEGLIGIBLE_STEP, equation->noise) * size_of(equation, f);
}

/* The same at a point that is only being tried, whose residual is infinite if N has no value. */
static rdc_status try_point(rdc_context *cx, rdc_fixed_point *equation, double s, iterate *at) {
  rdc_status status = evaluate(cx, equation, s, at);
  if (status != RDC_NOT_FINITE) return status;
  rdc_recover(cx);
  at->largest = at->norm = INFINITY;
  return RDC_OK;
}

/* Sets `next` to the first of f + step, f + step / 2, ... whose residual is clearly smaller. */
static rdc_status search_line(rdc_context *cx, rdc_fixed_point *equation, double s,
                              const iterate *now, const double *step, iterate *next, bool *found,
                              int *spent) {
  *found = false;
  for (int halvings = 0; halvings < MAX_HALVINGS && !*found; halvings++) {
    if (halvings > 0 && ++*spent > equation->patience && equation->patience > 0) break;
    double length = ldexp(1, -halvings);
    for (int j = 0; j < equation->size; j++) next->f[j] = now->f[j] + length * step[j];
    RDC_TRY(try_point(cx, equation, s, next));
    *found = next->norm <= (1 - SUFFICIENT_DECREASE * length) * now->norm;
    /* Shorter steps would chase rounding errors. */
    if (now->largest < ROUNDED * now->terms) break;
    if (equation->noise > 0 && is_negligible(equation, step, now->f)) break;
  }
  return RDC_OK;
}

/* Solves f = g + s N(f). */
static rdc_status solve(rdc_context *cx, rdc_fixed_point *equation, double s, double *f) {
  int n = equation->size, iterations = 0, halvings = 0;
  size_t mark = rdc_mark(cx);
  double *step = RDC_NEW(cx, double, n);
  iterate now = {.f = RDC_NEW(cx, double, n), .residual = RDC_NEW(cx, double, n)};
  iterate next = {.f = RDC_NEW(cx, double, n), .residual = RDC_NEW(cx, double, n)};
  RDC_TRY(cx->status);
  rdc_copy(n, f, now.f);
  RDC_TRY(start_step(cx, equation, s, &now));
  const char *obstacle = "it ran out of iterations";
  double noise = 0;
  for (; iterations < MAX_ITERATIONS && now.largest > EXACT * now.terms; iterations++) {
    if (iterations > 0 && equation->rescale) RDC_TRY(start_step(cx, equation, s, &now));
    rdc_copy(n, now.residual, step);
    rdc_status status = equation->solve(equation, cx, s, now.f, step);
    if (status == RDC_SINGULAR || status == RDC_INVALID) {
      rdc_recover(cx);
      obstacle = "the Jacobian is singular";
      break;
    }
    RDC_TRY(status);
    bool found;
    RDC_TRY(search_line(cx, equation, s, &now, step, &next, &found, &halvings));
    if (!found) {
      obstacle = "no step reduces the residual";
      if (is_negligible(equation, step, now.f)) noise = now.largest;
      break;
    }
    iterate before = now;
    now = next;
    next = before;
    if (now.largest <= ROUNDED * now.terms &&
        size_of(equation, step) <= NEGLIGIBLE_STEP * now.terms)
      break;
  }
  bool converged = now.largest <= fmax(noise, ROUNDED * now.terms);
  if (!converged &&
      DBL_EPSILON * now.terms > size_of(equation, now.f) + size_of(equation, equation->g))
    return rdc_fail(
        cx, RDC_UNRESOLVED,
        "Newton's method did not converge: the nonlinearity all but overflows where |f| is %.3g, "
        "and its integral of %.1e leaves f no digits; give a guess at which it is moderate",
        rdc_largest(n, now.f), now.terms);
  if (!converged)
    return rdc_fail(cx, RDC_UNRESOLVED,
                    "Newton's method did not converge (%s): the last residual is %.2e, after %d "
                    "iterations; the equation may have no solution, or none near this guess",
                    obstacle, now.largest, iterations);
  rdc_copy(n, now.f, f);
  rdc_release(cx, mark);
  return RDC_OK;
}

rdc_status rdc_newton(rdc_context *cx, rdc_fixed_point *equation, double *f) {
  return solve(cx, equation, 1, f);
}

/* Leaves in f the solution for the largest s that it reaches. */
static rdc_status follow_branch(rdc_context *cx, rdc_fixed_point *equation, double *f) {
  double reached = 0, step = FIRST_STEP;
  for (int tries = 0; tries < MAX_CONTINUATIONS && reached < 1 && step > LEAST_STEP; tries++) {
    size_t mark = rdc_mark(cx);
    rdc_status status = solve(cx, equation, fmin(1, reached + step), f);
    if (status != RDC_OK && status != RDC_UNRESOLVED) return status;
    rdc_recover(cx);
    rdc_release(cx, mark);
    if (status == RDC_OK) reached += step;
    step = status == RDC_OK ? 2 * step : step / 4;
  }
  return RDC_OK;
}

/* Where N overflows at g, or nearly, the branch has no usable start either, and 0 is tried. */
rdc_status rdc_newton_unaided(rdc_context *cx, rdc_fixed_point *equation, double *f) {
  int n = equation->size;
  iterate at_g = {.f = f, .residual = RDC_NEW(cx, double, n)};
  RDC_TRY(cx->status);
  rdc_copy(n, equation->g, f);
  rdc_status status = rdc_newton(cx, equation, f);
  if (!rdc_newton_failed(status)) return status;
  rdc_recover(cx);
  RDC_TRY(try_point(cx, equation, 1, &at_g));
  if (!(DBL_EPSILON * at_g.largest <= size_of(equation, f))) {
    rdc_fill(n, 0, f);
    status = rdc_newton(cx, equation, f);
    if (!rdc_newton_failed(status)) return status;
    rdc_recover(cx);
    rdc_copy(n, equation->g, f);
  } else {
    RDC_TRY(follow_branch(cx, equation, f));
  }
  return rdc_newton(cx, equation, f);
}

#include "solve/newton.h"

#include "base/vector.h"
#include "solve/linear.h"

enum { MAX_ITERATIONS = 200, MAX_HALVINGS = 30, MAX_CONTINUATIONS = 24 };

/* Central differences, or one-sided ones where u is defined on one side only. The slopes need few
 * digits: their error slows the iteration but does not move its limit. */
rdc_status rdc_linearise(rdc_context *cx, const rdc_hammerstein *equation, const double *f,
                         double *density, double *d) {
  int n = equation->op->grid.rows;
  double *lower = RDC_NEW(cx, double, rdc_at(4, n)), size = rdc_largest(n, f);
  RDC_TRY(cx->status);
  double *upper = lower + n, *below = upper + n, *above = below + n;
  for (int j = 0; j < n; j++) {
    double step = 0x1p-17 * (size > 0 ? fmax(fabs(f[j]), size / 1024) : 1);
    lower[j] = f[j] - step;
    upper[j] = f[j] + step;
  }
  RDC_TRY(rdc_sample(cx, equation->u, n, equation->nodes, f, density));
  RDC_TRY(rdc_sample(cx, equation->u, n, equation->nodes, lower, below));
  RDC_TRY(rdc_sample(cx, equation->u, n, equation->nodes, upper, above));
  for (int j = 0; j < n; j++) {
    if (!isfinite(below[j])) lower[j] = f[j], below[j] = density[j];
    if (!isfinite(above[j])) upper[j] = f[j], above[j] = density[j];
    d[j] =
        upper[j] > lower[j] ? equation->lambda * (above[j] - below[j]) / (upper[j] - lower[j]) : 0;
    density[j] *= equation->lambda;
  }
  rdc_free(cx, lower);
  return RDC_OK;
}

/* A function, and how far it is from solving the equation. */
typedef struct {
  double *f, *residual;
  double largest, norm; /* of the residual; infinite where u is not finite at f */
  double terms;         /* the size of what the residual is the difference of */
} iterate;

/* residual = g + lambda A u(y, f) - f, with u left in `density` */
static rdc_status evaluate(rdc_context *cx, const rdc_hammerstein *equation, iterate *at,
                           double *density) {
  int n = equation->op->grid.rows;
  at->largest = at->norm = INFINITY;
  RDC_TRY(rdc_sample(cx, equation->u, n, equation->nodes, at->f, density));
  if (!(rdc_largest(n, density) < 1e250)) return RDC_OK;
  RDC_TRY(rdc_operator_apply(cx, equation->op, 1, density, at->residual));
  rdc_scale(n, equation->lambda, at->residual);
  at->terms = rdc_largest(n, at->residual) + rdc_largest(n, equation->g);
  double squares = 0;
  for (int j = 0; j < n; j++) at->residual[j] += equation->g[j] - at->f[j];
  at->largest = rdc_largest(n, at->residual);
  for (int j = 0; j < n && at->largest > 0; j++)
    squares += (at->residual[j] / at->largest) * (at->residual[j] / at->largest);
  at->norm = at->largest * sqrt(squares);
  return RDC_OK;
}

/* Sets `next` to the first of f + step, f + step / 2, ... whose residual is clearly smaller. */
static rdc_status search_line(rdc_context *cx, const rdc_hammerstein *equation, const iterate *now,
                              const double *step, iterate *next, double *density, bool *found) {
  int n = equation->op->grid.rows;
  *found = false;
  for (int halvings = 0; halvings < MAX_HALVINGS && !*found; halvings++) {
    double length = ldexp(1, -halvings);
    for (int j = 0; j < n; j++) next->f[j] = now->f[j] + length * step[j];
    RDC_TRY(evaluate(cx, equation, next, density));
    *found = next->norm <= (1 - length / 16) * now->norm;
    if (now->largest < 1e-13 * now->terms) break; /* shorter steps would chase rounding errors */
  }
  return RDC_OK;
}

static rdc_status fail_at_guess(rdc_context *cx, const rdc_hammerstein *equation, const double *f,
                                const double *u) {
  int j = 0;
  while (fabs(u[j]) < 1e250 && j + 1 < equation->op->grid.rows) j++;
  return rdc_fail(cx, RDC_NOT_FINITE,
                  "nonlinearity is not finite at y = %.16g, f = %.16g, where Newton's method "
                  "starts; give another guess",
                  equation->nodes[j], f[j]);
}

rdc_status rdc_newton(rdc_context *cx, const rdc_hammerstein *equation, double *f) {
  int n = equation->op->grid.rows, iterations = 0;
  size_t mark = rdc_mark(cx);
  double *density = RDC_NEW(cx, double, n), *d = RDC_NEW(cx, double, n);
  double *step = RDC_NEW(cx, double, n);
  iterate now = {.f = RDC_NEW(cx, double, n), .residual = RDC_NEW(cx, double, n)};
  iterate next = {.f = RDC_NEW(cx, double, n), .residual = RDC_NEW(cx, double, n)};
  RDC_TRY(cx->status);
  rdc_copy(n, f, now.f);
  RDC_TRY(evaluate(cx, equation, &now, density));
  if (!isfinite(now.norm)) return fail_at_guess(cx, equation, f, density);
  const char *obstacle = "it ran out of iterations";
  double negligible = 0; /* the residual that is rounding, once it has stopped falling */
  for (; iterations < MAX_ITERATIONS && now.largest > 2 * DBL_EPSILON * now.terms; iterations++) {
    RDC_TRY(rdc_linearise(cx, equation, now.f, density, d));
    rdc_copy(n, now.residual, step);
    rdc_status status = rdc_linear_solve(cx, equation->op, d, 1, step, NULL);
    if (status == RDC_SINGULAR || status == RDC_INVALID) {
      rdc_recover(cx);
      obstacle = "the Jacobian is singular";
      break;
    }
    RDC_TRY(status);
    bool found;
    RDC_TRY(search_line(cx, equation, &now, step, &next, density, &found));
    if (!found) {
      obstacle = "no step reduces the residual";
      if (rdc_largest(n, step) <= 1e-9 * rdc_largest(n, now.f)) negligible = now.largest;
      break;
    }
    iterate before = now;
    now = next;
    next = before;
    /* A solution that is zero is approached without the residual ever becoming relatively small. */
    if (rdc_largest(n, now.f) < 1e-30 * rdc_largest(n, f) && rdc_largest(n, equation->g) == 0) {
      rdc_fill(n, 0, now.f);
      RDC_TRY(evaluate(cx, equation, &now, density));
    }
  }
  if (!(now.largest <= fmax(negligible, 1e-13 * now.terms)))
    return rdc_fail(cx, RDC_UNRESOLVED,
                    "Newton's method did not converge (%s): the last residual is %.2e, after %d "
                    "iterations; the equation may have no solution, or none near this guess",
                    obstacle, now.largest, iterations);
  rdc_copy(n, now.f, f);
  rdc_release(cx, mark);
  return RDC_OK;
}

/* Leaves in f the solution for the largest fraction of lambda that it reaches. */
static rdc_status follow_branch(rdc_context *cx, const rdc_hammerstein *equation, double *f) {
  rdc_hammerstein partial = *equation;
  double reached = 0, step = 0.25;
  for (int tries = 0; tries < MAX_CONTINUATIONS && reached < 1 && step > 1e-3; tries++) {
    size_t mark = rdc_mark(cx);
    partial.lambda = fmin(1, reached + step) * equation->lambda;
    rdc_status status = rdc_newton(cx, &partial, f);
    if (status != RDC_OK && status != RDC_UNRESOLVED) return status;
    rdc_recover(cx);
    rdc_release(cx, mark);
    if (status == RDC_OK) reached += step;
    step *= status == RDC_OK ? 2 : 0.25;
  }
  return RDC_OK;
}

rdc_status rdc_newton_from(rdc_context *cx, const rdc_hammerstein *equation, rdc_sampler *guess,
                           double *f) {
  int n = equation->op->grid.rows;
  if (guess)
    RDC_TRY(rdc_sample_finite(cx, guess, n, equation->nodes, NULL, f));
  else
    rdc_copy(n, equation->g, f);
  rdc_status status = rdc_newton(cx, equation, f);
  if (guess || status != RDC_UNRESOLVED) return status;
  rdc_recover(cx);
  RDC_TRY(follow_branch(cx, equation, f));
  return rdc_newton(cx, equation, f);
}

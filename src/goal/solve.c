/* Collocation on the mesh, and an estimate of its error. If the polynomials leave the residual r,
 * their error is
 *
 *     e = r + (I - lambda K)^-1 lambda K r,
 *
 * where K is the integral operator, linearised if need be. The first term is measured
 * at the test points, and the second is bounded with the matrix. See docs/estimate.md. */
#include "goal/solve.h"

#include "adapt/edge_value.h"
#include "adapt/propagation.h"
#include "adapt/scale.h"
#include "base/vector.h"
#include "equation/graded_map.h"
#include "goal/nonlinear.h"
#include "linalg/solver.h"

typedef struct {
  rdc_goal goal;
  int count;
  rdc_sampler *const *rhs;
  rdc_interpolant **f;
  rdc_nonlinear *nonlinear; /* NULL for a linear equation */
} solve_goal;

/* The solutions on one mesh. */
typedef struct {
  double *given, *f, *density; /* `count` of each */
  double *slope;
  const rdc_factors *factors;
} solutions;

static rdc_status factorise(const rdc_collocation *c, solutions *own) {
  rdc_linearisation linear = rdc_linearisation_of(&c->discrete, own->slope);
  RDC_TRY(rdc_factorise(c->cx, &linear.op, &own->factors));
  if (!own->factors->singular) return RDC_OK;
  return rdc_fail(c->cx, RDC_SINGULAR,
                  "the equation is singular: 1/lambda is an eigenvalue of the kernel");
}

/* One step of iterative refinement makes each row's error small beside that row's own terms
 * (Skeel), where elimination alone would leave it those of the largest rows. */
static rdc_status solve_linear(const rdc_collocation *c, int count, solutions *own) {
  int n = c->mesh.size;
  rdc_linearisation linear = rdc_linearisation_of(&c->discrete, own->slope);
  rdc_fill(c->discrete.density_size, c->equation->lambda, own->slope);
  RDC_TRY(factorise(c, own));
  for (int k = 0; k < count; k++)
    rdc_copy(n, own->given + rdc_at(k, c->mesh.points), own->f + rdc_at(k, n));
  RDC_TRY(own->factors->solve(own->factors, c->cx, false, count, own->f));

  double *correction = rdc_alloc_matrix(c->cx, (size_t)count, (size_t)n);
  RDC_TRY(c->cx->status);
  RDC_TRY(linear.op.apply(&linear.op, c->cx, count, own->f, correction));
  for (int k = 0; k < count; k++) {
    rdc_add_scaled(n, 1, own->given + rdc_at(k, c->mesh.points), correction + rdc_at(k, n));
    rdc_add_scaled(n, -1, own->f + rdc_at(k, n), correction + rdc_at(k, n));
  }
  RDC_TRY(own->factors->solve(own->factors, c->cx, false, count, correction));
  for (int k = 0; k < count; k++)
    rdc_add_scaled(n, 1, correction + rdc_at(k, n), own->f + rdc_at(k, n));
  rdc_free(c->cx, correction);
  return RDC_OK;
}

/* Functions can share a set of residuals only if their errors are relative to one scale all over.
 */
static bool can_share(const rdc_collocation *c, const double *f) {
  return c->equation->unknown_count == 1 && !rdc_is_unbounded(&c->mesh, 0, f);
}

/* The set of as many solutions from `first` on as can share one. */
static rdc_residuals set_from(const solve_goal *goal, const rdc_collocation *c,
                              const solutions *own, int first) {
  int n = c->mesh.size, end = first + 1;
  if (can_share(c, own->f + rdc_at(first, n)))
    while (end < goal->count && can_share(c, own->f + rdc_at(end, n))) end++;
  return (rdc_residuals){.count = end - first,
                         .sources = goal->rhs + rdc_at(first, c->equation->unknown_count),
                         .given = own->given + rdc_at(first, c->mesh.points),
                         .density = own->density + rdc_at(first, c->discrete.density_size),
                         .values = own->f + rdc_at(first, n)};
}

/* The estimate is that of the worst set. */
static rdc_status estimate(const solve_goal *goal, const rdc_collocation *c, const solutions *own,
                           rdc_attempt *attempt) {
  attempt->sets = RDC_NEW(c->cx, rdc_residuals, goal->count + c->equation->term_count);
  RDC_TRY(c->cx->status);
  for (int first = 0; first < goal->count;) {
    rdc_residuals *set = &attempt->sets[attempt->set_count];
    rdc_propagation of = {own->factors, 1, set, own->slope};
    rdc_estimate e = {0};
    *set = set_from(goal, c, own, first);
    RDC_TRY(rdc_measure_residuals(c, set));
    if (goal->nonlinear) RDC_TRY(rdc_measure_densities(goal->nonlinear, c, &of));
    RDC_TRY(rdc_add_propagated_error(c, of, goal->goal.tol, attempt->bisect, &e));
    rdc_add_local_error(&c->mesh, set, goal->goal.tol, &e);
    double worst = rdc_estimate_total(&attempt->estimate);
    if (!isnan(worst) && !(rdc_estimate_total(&e) <= worst)) attempt->estimate = e;
    attempt->set_count += of.count;
    first += set->count;
  }
  double inverse_norm;
  RDC_TRY(rdc_estimate_inverse_norm(c->cx, own->factors, &inverse_norm));
  attempt->estimate.condition = fmax(1, own->factors->norm) * inverse_norm;
  /* A solution that is zero has no rounding errors, but it may still be one of many. */
  if (rdc_estimate_total(&attempt->estimate) == 0 &&
      inverse_norm * DBL_EPSILON > RDC_NEARLY_SINGULAR)
    attempt->estimate.rounding = 1;
  return RDC_OK;
}

static rdc_status attempt_solve(rdc_goal *self, rdc_collocation *c, rdc_attempt *attempt) {
  solve_goal *goal = (solve_goal *)self;
  size_t count = (size_t)goal->count, length = (size_t)c->discrete.density_size;
  solutions own = {.f = rdc_alloc_matrix(c->cx, count, (size_t)c->mesh.size),
                   .density = rdc_alloc_matrix(c->cx, count, length),
                   .slope = rdc_alloc_matrix(c->cx, 1, length)};
  RDC_TRY(rdc_sample_sources(&c->mesh, goal->count, goal->rhs, &own.given));
  if (goal->nonlinear) {
    RDC_TRY(rdc_solve_nonlinear(goal->nonlinear, c, own.given, own.f, attempt));
    if (attempt->provisional) return RDC_OK;
    RDC_TRY(rdc_linearise(c->cx, &c->discrete, own.f, own.density, own.slope));
    RDC_TRY(factorise(c, &own));
  } else {
    RDC_TRY(solve_linear(c, goal->count, &own));
    for (int k = 0; k < goal->count; k++)
      RDC_TRY(rdc_linearise(c->cx, &c->discrete, own.f + rdc_at(k, c->mesh.size),
                            own.density + k * length, NULL));
  }
  RDC_TRY(estimate(goal, c, &own, attempt));
  own.factors->release(own.factors, c->cx);
  if (goal->nonlinear)
    goal->nonlinear->trusted = !rdc_is_draft(c) && rdc_estimate_total(&attempt->estimate) < 1;
  return RDC_OK;
}

/* The sets of the solutions come first, and in order. */
static rdc_status keep_solutions(rdc_goal *self, rdc_collocation *c, const rdc_attempt *attempt) {
  solve_goal *goal = (solve_goal *)self;
  int unknowns = c->equation->unknown_count, first = 0;
  double allowed = fmin(rdc_estimate_total(&attempt->estimate), self->tol);
  rdc_interpolant **f = RDC_NEW(c->cx, rdc_interpolant *, rdc_at(goal->count, unknowns));
  RDC_TRY(c->cx->status);
  for (const rdc_residuals *set = attempt->sets; first < goal->count; first += set++->count)
    RDC_TRY(rdc_make_functions(c, set, set->values, allowed, f + rdc_at(first, unknowns)));
  rdc_keep_functions(c->cx, goal->count * unknowns, f, goal->f);
  return RDC_OK;
}

/* A moment's error enters the solution times lambda. */
static solve_goal goal_for(const rdc_job *job, int count, rdc_sampler *const *rhs,
                           rdc_interpolant **f) {
  double lambda = fmax(fabs(job->equation.lambda), RDC_TINY);
  rdc_goal goal = {.attempt = attempt_solve,
                   .keep = keep_solutions,
                   .singular = RDC_RESONANCE,
                   .quadrature = {.absolute = job->options.tol / RDC_QUADRATURE_MARGIN / lambda,
                                  .negligible = DBL_EPSILON / lambda}};
  return (solve_goal){goal, count, rhs, f, NULL};
}

/* Nonlinear equations share no matrix worth having, and the info is that of the worst. */
static rdc_status solve_each(rdc_context *cx, rdc_job *job, int count, rdc_sampler *const *rhs,
                             rdc_interpolant **f) {
  int unknowns = job->equation.unknown_count, worst_size = 0;
  rdc_info worst = {0};
  for (int k = 0; k < count; k++) {
    rdc_nonlinear nonlinear = {.latest = RDC_NEW(cx, rdc_interpolant *, unknowns)};
    solve_goal own = goal_for(job, 1, rhs + rdc_at(k, unknowns), f + rdc_at(k, unknowns));
    own.nonlinear = &nonlinear;
    RDC_TRY(cx->status);
    RDC_TRY(rdc_pursue(cx, job, &own.goal));
    if (job->info.error >= worst.error) worst = job->info, worst_size = cx->unknowns;
  }
  job->info = worst;
  cx->unknowns = worst_size;
  return RDC_OK;
}

rdc_status rdc_solve_adaptive(rdc_context *cx, rdc_job *job, int count, rdc_sampler *const *rhs,
                              rdc_interpolant **f) {
  RDC_TRY(rdc_choose_graded_map(cx, &job->equation, job->options.tol, count, rhs));
  RDC_TRY(rdc_prepare_kernels(cx, &job->equation));
  if (!rdc_is_linear(&job->equation)) return solve_each(cx, job, count, rhs, f);
  solve_goal own = goal_for(job, count, rhs, f);
  return rdc_pursue(cx, job, &own.goal);
}

/* Collocation on the mesh. assess.c estimates its error. */
#include "goal/solve.h"

#include "adapt/edge_value.h"
#include "adapt/rhs.h"
#include "adapt/tail.h"
#include "base/vector.h"
#include "equation/graded_map.h"
#include "equation/inspect.h"
#include "goal/assess.h"
#include "linalg/solver.h"

typedef struct {
  rdc_goal goal;
  double abstol;
  int count;
  rdc_sampler *const *rhs;
  rdc_interpolant **f;
  rdc_nonlinear *nonlinear; /* NULL for a linear equation */
} solve_goal;

static rdc_status factorise(const rdc_collocation *c, rdc_solutions *own) {
  rdc_linearisation linear = rdc_linearisation_of(&c->discrete, own->slope);
  RDC_TRY(rdc_factorise(c->cx, &linear.op, &own->factors));
  if (!own->factors->singular) return RDC_OK;
  return rdc_fail(c->cx, RDC_SINGULAR,
                  "the equation is singular: 1/lambda is an eigenvalue of the kernel");
}

/* One step of iterative refinement makes each row's error small beside that row's own terms
 * (Skeel), where elimination alone would leave it those of the largest rows. */
static rdc_status solve_linear(const rdc_collocation *c, int count, rdc_solutions *own) {
  int n = c->mesh.size;
  rdc_linearisation linear = rdc_linearisation_of(&c->discrete, own->slope);
  rdc_fill(c->discrete.density_size, c->equation->lambda, own->slope);
  RDC_TRY(factorise(c, own));
  for (int k = 0; k < count; k++)
    rdc_copy(n, own->given + rdc_at(k, c->mesh.points), own->f + rdc_at(k, n));
  RDC_TRY(own->factors->solve(own->factors, c->cx, false, count, own->f));
  if (!(rdc_largest(n, own->f) < RDC_HUGE) && rdc_largest(n, own->given) < RDC_HUGE &&
      rdc_is_volterra(c->equation))
    return rdc_fail(
        c->cx, RDC_INVALID,
        "the solution overflows a double as it grows; shorten the domain, or solve for f "
        "times a factor that takes the growth out");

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

static rdc_status attempt_solve(rdc_goal *self, rdc_collocation *c, rdc_attempt *attempt) {
  solve_goal *goal = (solve_goal *)self;
  size_t count = (size_t)goal->count, length = (size_t)c->discrete.density_size;
  rdc_solutions own = {.count = goal->count,
                       .rhs = goal->rhs,
                       .nonlinear = goal->nonlinear,
                       .f = rdc_alloc_matrix(c->cx, count, (size_t)c->mesh.size),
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
  RDC_TRY(rdc_assess(c, &own, self->tol, goal->abstol, attempt));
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
  double locally = fmin(fmax(allowed, rdc_estimate_total(&attempt->local)), self->tol);
  rdc_interpolant **f = RDC_NEW(c->cx, rdc_interpolant *, rdc_at(goal->count, unknowns));
  RDC_TRY(c->cx->status);
  for (const rdc_residuals *set = attempt->sets; first < goal->count; first += set++->count) {
    rdc_interpolant **own = f + rdc_at(first, unknowns);
    RDC_TRY(rdc_make_functions(c, set, set->values, allowed, own));
    for (int k = 0; k < set->count * unknowns && !rdc_is_draft(c); k++) {
      RDC_TRY(rdc_restore_rhs(c, set, k % unknowns, &own[k]));
      rdc_continue_tails(&c->mesh, set, k / unknowns, k % unknowns, locally / 2, own[k]);
    }
  }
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
  return (solve_goal){goal, job->options.abstol, count, rhs, f, NULL};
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
    double local_error = fmax(worst.local_error, job->info.local_error);
    if (job->info.error >= worst.error) worst = job->info, worst_size = cx->unknowns;
    worst.local_error = local_error;
  }
  job->info = worst;
  cx->unknowns = worst_size;
  return RDC_OK;
}

rdc_status rdc_solve_adaptive(rdc_context *cx, rdc_job *job, int count, rdc_sampler *const *rhs,
                              rdc_interpolant **f) {
  RDC_TRY(rdc_inspect_equation(cx, &job->equation, count, rhs));
  RDC_TRY(rdc_choose_graded_map(cx, &job->equation, job->options.tol, count, rhs));
  RDC_TRY(rdc_prepare_kernels(cx, &job->equation, job->options.tol));
  solve_goal own = goal_for(job, count, rhs, f);
  RDC_TRY(rdc_is_linear(&job->equation) ? rdc_pursue(cx, job, &own.goal)
                                        : solve_each(cx, job, count, rhs, f));
  job->info.localised = true;
  return RDC_OK;
}

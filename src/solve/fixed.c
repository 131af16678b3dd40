/* What the fixed-n methods share: from a system to its solutions. */
#include "approx/rational.h"
#include "base/vector.h"
#include "solve/linear.h"
#include "solve/methods.h"
#include "solve/newton.h"

rdc_status rdc_rational_system(rdc_context *cx, const rdc_job *job, rdc_rule *gauss,
                               rdc_system *system) {
  const rdc_problem *problem = &job->problem;
  double mass;
  RDC_TRY(rdc_weight_mass(cx, problem->weight, (problem->domain.b - problem->domain.a) / 2, &mass));
  RDC_TRY(rdc_rational_shape(cx, problem->weight, problem->domain, job->options.n, job->options.m,
                             gauss, &system->shape));
  rdc_scale(gauss->count, mass, gauss->weight);
  system->weights = gauss->weight;
  return RDC_OK;
}

/* Replaces g by the solution, and leaves lambda u(y, f) in `density`. */
static rdc_status solve_nonlinear(rdc_context *cx, const rdc_problem *problem,
                                  const rdc_system *system, double *g, double *density,
                                  double *condition) {
  int n = system->shape->count;
  rdc_hammerstein equation = {system->op, problem->lambda, problem->nonlinearity,
                              rdc_nodes(system->shape), g};
  double *f = RDC_NEW(cx, double, n), *d = RDC_NEW(cx, double, n);
  RDC_TRY(cx->status);
  RDC_TRY(rdc_newton_from(cx, &equation, problem->guess, f));
  RDC_TRY(rdc_linearise(cx, &equation, f, density, d));
  if (condition) RDC_TRY(rdc_linear_solve(cx, system->op, d, 1, g, condition));
  rdc_copy(n, f, g);
  return RDC_OK;
}

rdc_status rdc_solve_system(rdc_context *cx, rdc_job *job, const rdc_system *system, int count,
                            rdc_sampler *const *rhs, rdc_interpolant **f) {
  const rdc_problem *problem = &job->problem;
  int n = system->shape->count;
  double *values = rdc_alloc_matrix(cx, (size_t)count, (size_t)n);
  double *density = RDC_NEW(cx, double, n);
  double condition = 0, *wanted = job->options.condition ? &condition : NULL;
  RDC_TRY(cx->status);
  job->info.unknowns += n;
  RDC_TRY(rdc_poll(cx));
  for (int k = 0; k < count; k++)
    RDC_TRY(
        rdc_sample_finite(cx, rhs[k], n, rdc_nodes(system->shape), NULL, values + rdc_at(k, n)));
  if (!problem->nonlinearity) {
    rdc_fill(n, problem->lambda, density);
    RDC_TRY(rdc_linear_solve(cx, system->op, density, count, values, wanted));
  }
  for (int k = 0; k < count; k++, values += n) {
    if (problem->nonlinearity)
      RDC_TRY(solve_nonlinear(cx, problem, system, values, density, wanted));
    else
      for (int j = 0; j < n; j++) density[j] = problem->lambda * values[j];
    job->info.condition = fmax(job->info.condition, condition);
    RDC_TRY(rdc_interpolate(cx, system->shape, values, &f[k]));
    for (int j = 0; f[k]->kind == RDC_NYSTROM && j < n; j++)
      rdc_extras(f[k])[j] = system->weights[j] * density[j];
  }
  return RDC_OK;
}

rdc_status rdc_solve_fixed(rdc_context *cx, rdc_job *job, int count, rdc_sampler *const *rhs,
                           rdc_interpolant **f) {
  rdc_system system;
  RDC_TRY(job->method->discretise(cx, job, job->options.condition, &system));
  return rdc_solve_system(cx, job, &system, count, rhs, f);
}

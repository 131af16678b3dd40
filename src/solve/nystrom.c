/* The methods with Nystrom's matrix, A_ij = h(x_i, x_j) lambda_j. MN expands the solution in the
 * rational basis; the others use Nystrom's formula. */
#include "base/vector.h"
#include "solve/methods.h"

static rdc_status sample(rdc_context *cx, const rdc_problem *problem, rdc_system *system) {
  int n = system->shape->count;
  const double *x = rdc_nodes(system->shape);
  system->op = RDC_NEW(cx, rdc_operator, 1);
  RDC_TRY(cx->status);
  *system->op =
      (rdc_operator){.grid = {n, n, x, x}, .kernel = problem->kernel, .diagonal = system->weights};
  return rdc_operator_sample(cx, system->op);
}

rdc_status rdc_discretise_mn(rdc_context *cx, const rdc_job *job, bool dense, rdc_system *system) {
  rdc_rule gauss;
  RDC_TRY(rdc_operator_fits(cx, job->options.n + 1, job->options.n + 1, dense));
  RDC_TRY(rdc_rational_system(cx, job, &gauss, system));
  return sample(cx, &job->problem, system);
}

/* The system on the Gauss rule or on the partner that `kind` gives it. */
static rdc_status discretise(rdc_context *cx, const rdc_job *job, rdc_rule_kind kind, bool dense,
                             rdc_system *system, double *share) {
  const rdc_problem *problem = &job->problem;
  double a = problem->domain.a, b = problem->domain.b, mass;
  int n = job->options.n, size = kind == RDC_GAUSS ? n : n + 1;
  rdc_rule rule;
  RDC_TRY(rdc_operator_fits(cx, size, size, dense));
  RDC_TRY(rdc_weight_mass(cx, problem->weight, (b - a) / 2, &mass));
  if (kind == RDC_GAUSS)
    RDC_TRY(rdc_gauss(cx, problem->weight, mass, n, &rule));
  else
    RDC_TRY(rdc_gauss_partner(cx, problem->weight, mass, n, kind, &rule, share));
  if (rule.gap[0] < 0 || rule.gap[size - 1] < 0)
    return rdc_fail(cx, RDC_INVALID,
                    "method '%s' has a node outside the domain, at %.8g, for the weight {%g, %g} "
                    "and n = %d; use 'gauss' or another method",
                    job->method->name, rdc_rule_node(&rule, rule.gap[0] < 0 ? 0 : size - 1, a, b),
                    problem->weight.alpha, problem->weight.beta, n);
  system->shape = rdc_interpolant_new(cx, RDC_NYSTROM, problem->domain, size, (size_t)size);
  RDC_TRY(cx->status);
  for (int j = 0; j < size; j++) rdc_nodes(system->shape)[j] = rdc_rule_node(&rule, j, a, b);
  system->weights = rule.weight;
  return sample(cx, problem, system);
}

rdc_status rdc_discretise_nystrom(rdc_context *cx, const rdc_job *job, bool dense,
                                  rdc_system *system) {
  double share;
  return discretise(cx, job, job->method->rule, dense, system, &share);
}

/* The mean of two Nystrom formulas is one on both sets of nodes, which interlace. */
static rdc_status mix(rdc_context *cx, rdc_interpolant *const pair[2], double share,
                      rdc_sampler *kernel, rdc_sampler *rhs, rdc_interpolant **mean) {
  int count = pair[0]->count + pair[1]->count;
  rdc_interpolant *f = *mean =
      rdc_interpolant_new(cx, RDC_NYSTROM, pair[0]->domain, count, (size_t)count);
  RDC_TRY(cx->status);
  for (int j = 0; j < count; j++) {
    rdc_nodes(f)[j] = rdc_nodes(pair[j % 2])[j / 2];
    rdc_extras(f)[j] = (j % 2 ? share : 1 - share) * rdc_extras(pair[j % 2])[j / 2];
  }
  /* Each formula is known at its own nodes, so only the other one is evaluated there. */
  double *other = RDC_NEW(cx, double, pair[0]->count);
  RDC_TRY(cx->status);
  for (int k = 0; k < 2; k++) {
    rdc_evaluator formula = rdc_evaluator_of("the solution", pair[!k], kernel, rhs);
    RDC_TRY(rdc_sample(cx, &formula.sampler, pair[k]->count, rdc_nodes(pair[k]), NULL, other));
    double own = k ? share : 1 - share;
    for (int j = 0; j < pair[k]->count; j++)
      rdc_values(f)[2 * j + k] = own * rdc_values(pair[k])[j] + (1 - own) * other[j];
  }
  return RDC_OK;
}

rdc_status rdc_solve_averaged(rdc_context *cx, rdc_job *job, int count, rdc_sampler *const *rhs,
                              rdc_interpolant **f) {
  rdc_interpolant **gauss = RDC_NEW(cx, rdc_interpolant *, count);
  RDC_TRY(cx->status);
  double share = 0;
  for (int k = 0; k < 2; k++) {
    rdc_system system;
    RDC_TRY(discretise(cx, job, k ? RDC_GAUSS : job->method->rule, job->options.condition, &system,
                       &share));
    RDC_TRY(rdc_solve_system(cx, job, &system, count, rhs, k ? gauss : f));
    rdc_free(cx, system.op->samples);
  }
  for (int k = 0; k < count; k++)
    RDC_TRY(
        mix(cx, (rdc_interpolant *[]){f[k], gauss[k]}, share, job->problem.kernel, rhs[k], &f[k]));
  return RDC_OK;
}

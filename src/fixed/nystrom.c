/* The methods with Nystrom's matrix, A_ij = h(x_i, x_j) lambda_j. MN expands the solution in the
 * rational basis; the others use Nystrom's formula. */
#include "approx/evaluator.h"
#include "base/vector.h"
#include "fixed/sampled.h"
#include "fixed/schemes.h"

static rdc_status sample(rdc_context *cx, const rdc_scheme *scheme, rdc_system *system) {
  int n = system->shape->count;
  const double *x = rdc_nodes(system->shape);
  rdc_sampled_operator *own = RDC_NEW(cx, rdc_sampled_operator, 1);
  RDC_TRY(cx->status);
  *own = (rdc_sampled_operator){.grid = {n, n, x, x},
                                .kernel = scheme->equation->terms->kernel.formula,
                                .diagonal = system->weights};
  system->op = &own->op;
  return rdc_sampled_init(cx, own);
}

rdc_status rdc_discretise_mn(rdc_context *cx, const rdc_scheme *scheme, rdc_system *system) {
  rdc_rule gauss;
  RDC_TRY(rdc_sampled_fits(cx, scheme->sizes.n + 1, scheme->sizes.n + 1, scheme->dense));
  RDC_TRY(rdc_rational_system(cx, scheme, &gauss, system));
  return sample(cx, scheme, system);
}

/* The system on the Gauss rule or on the partner that `kind` gives it. */
static rdc_status discretise(rdc_context *cx, const rdc_scheme *scheme, rdc_rule_kind kind,
                             rdc_system *system, double *share) {
  rdc_domain domain = scheme->equation->unknowns->domain;
  rdc_weight weight = scheme->equation->terms->kernel.weight;
  double a = domain.a, b = domain.b, mass;
  int n = scheme->sizes.n, size = kind == RDC_GAUSS ? n : n + 1;
  rdc_rule rule;
  RDC_TRY(rdc_sampled_fits(cx, size, size, scheme->dense));
  RDC_TRY(rdc_weight_mass(cx, weight, (b - a) / 2, &mass));
  if (kind == RDC_GAUSS)
    RDC_TRY(rdc_gauss(cx, weight, mass, n, &rule));
  else
    RDC_TRY(rdc_gauss_partner(cx, weight, mass, n, kind, &rule, share));
  if (rule.gap[0] < 0 || rule.gap[size - 1] < 0)
    return rdc_fail(cx, RDC_INVALID,
                    "method '%s' has a node outside the domain, at %.8g, for the weight {%g, %g} "
                    "and n = %d; use 'gauss' or another method",
                    scheme->method, rdc_rule_node(&rule, rule.gap[0] < 0 ? 0 : size - 1, a, b),
                    weight.alpha, weight.beta, n);
  system->shape = rdc_interpolant_new(cx, RDC_NYSTROM, domain, size, (size_t)size);
  RDC_TRY(cx->status);
  for (int j = 0; j < size; j++) rdc_nodes(system->shape)[j] = rdc_rule_node(&rule, j, a, b);
  system->weights = rule.weight;
  return sample(cx, scheme, system);
}

rdc_status rdc_discretise_nystrom(rdc_context *cx, const rdc_scheme *scheme, rdc_system *system) {
  double share;
  return discretise(cx, scheme, scheme->rule, system, &share);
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

rdc_status rdc_average_solutions(rdc_context *cx, const rdc_scheme *scheme, int count,
                                 rdc_sampler *const *rhs, rdc_interpolant **f, double *condition) {
  rdc_interpolant **gauss = RDC_NEW(cx, rdc_interpolant *, count);
  RDC_TRY(cx->status);
  double share = 0;
  for (int k = 0; k < 2; k++) {
    rdc_system system;
    RDC_TRY(discretise(cx, scheme, k ? RDC_GAUSS : scheme->rule, &system, &share));
    RDC_TRY(rdc_system_solve(cx, scheme->equation, &system, count, rhs, k ? gauss : f, condition));
    rdc_free(cx, ((const rdc_sampled_operator *)system.op)->samples.at);
  }
  rdc_sampler *kernel = scheme->equation->terms->kernel.formula;
  for (int k = 0; k < count; k++)
    RDC_TRY(mix(cx, (rdc_interpolant *[]){f[k], gauss[k]}, share, kernel, rhs[k], &f[k]));
  return RDC_OK;
}

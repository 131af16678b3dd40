#include "fixed/system.h"

#include "approx/evaluator.h"
#include "approx/rational.h"
#include "base/vector.h"
#include "equation/hammerstein.h"
#include "linalg/solver.h"

rdc_status rdc_rational_system(rdc_context *cx, const rdc_scheme *scheme, rdc_rule *gauss,
                               rdc_system *system) {
  rdc_domain domain = scheme->equation->unknowns->domain;
  rdc_weight weight = scheme->equation->terms->kernel.weight;
  double mass;
  RDC_TRY(rdc_weight_mass(cx, weight, (domain.b - domain.a) / 2, &mass));
  RDC_TRY(rdc_rational_shape(cx, weight, domain, scheme->sizes.n, scheme->sizes.m, gauss,
                             &system->shape));
  rdc_scale(gauss->count, mass, gauss->weight);
  system->weights = gauss->weight;
  return RDC_OK;
}

rdc_discrete rdc_discrete_of(const rdc_equation *equation, const rdc_system *system,
                             rdc_discrete_term *term) {
  int n = system->shape->count;
  *term = (rdc_discrete_term){
      .op = system->op, .u = equation->terms->nonlinearity, .y = rdc_nodes(system->shape)};
  return (rdc_discrete){equation->lambda, n, n, 1, term};
}

/* Replaces each of `count` vectors g by the solution of the system with this slope. */
static rdc_status solve_linear(rdc_context *cx, const rdc_discrete *discrete, const double *slope,
                               int count, double *g, double *condition) {
  rdc_linearisation linear = rdc_linearisation_of(discrete, slope);
  double own = 0;
  RDC_TRY(cx->status);
  RDC_TRY(rdc_linear_solve(cx, &linear.op, count, g, condition ? &own : NULL));
  if (condition) *condition = fmax(*condition, own);
  return RDC_OK;
}

/* Replaces g by the solution. The condition number is that of the Jacobian there. */
static rdc_status solve_nonlinear(rdc_context *cx, const rdc_discrete *discrete, rdc_sampler *guess,
                                  double *g, double *condition) {
  int n = discrete->size;
  rdc_hammerstein equation = rdc_hammerstein_of(discrete, g);
  double *f = RDC_NEW(cx, double, n), *slope = RDC_NEW(cx, double, n);
  RDC_TRY(cx->status);
  if (guess) RDC_TRY(rdc_sample_finite(cx, guess, n, discrete->terms->y, NULL, f));
  RDC_TRY((guess ? rdc_newton : rdc_newton_unaided)(cx, &equation.fixed_point, f));
  if (condition) {
    RDC_TRY(rdc_linearise(cx, discrete, f, NULL, slope));
    RDC_TRY(solve_linear(cx, discrete, slope, 1, g, condition));
  }
  rdc_copy(n, f, g);
  rdc_free(cx, f), rdc_free(cx, slope);
  return RDC_OK;
}

rdc_status rdc_system_solve(rdc_context *cx, const rdc_equation *equation, const rdc_system *system,
                            int count, rdc_sampler *const *rhs, rdc_interpolant **f,
                            double *condition) {
  rdc_discrete_term term;
  rdc_discrete discrete = rdc_discrete_of(equation, system, &term);
  int n = discrete.size;
  double *values = rdc_alloc_matrix(cx, (size_t)count, (size_t)n);
  RDC_TRY(cx->status);
  cx->unknowns += n;
  RDC_TRY(rdc_poll(cx));
  for (int k = 0; k < count; k++)
    RDC_TRY(rdc_sample_finite(cx, rhs[k], n, term.y, NULL, values + rdc_at(k, n)));
  if (!term.u)
    RDC_TRY(solve_linear(cx, &discrete, rdc_linear_slope(cx, &discrete), count, values, condition));
  for (int k = 0; k < count; k++, values += n) {
    if (term.u)
      RDC_TRY(solve_nonlinear(cx, &discrete, equation->unknowns->guess, values, condition));
    RDC_TRY(rdc_interpolate(cx, system->shape, values, &f[k]));
    if (f[k]->kind != RDC_NYSTROM) continue;
    RDC_TRY(rdc_linearise(cx, &discrete, values, rdc_extras(f[k]), NULL));
    rdc_weigh(n, system->weights, rdc_extras(f[k]));
  }
  return RDC_OK;
}

#include "fixed/system.h"

#include "approx/evaluator.h"
#include "approx/rational.h"
#include "base/vector.h"
#include "equation/fixed_point.h"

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

rdc_status rdc_discrete_of(rdc_context *cx, const rdc_equation *equation, const rdc_system *system,
                           rdc_discrete *discrete) {
  RDC_TRY(rdc_discrete_init(cx, equation, discrete));
  discrete->starts[1] = system->shape->count;
  discrete->x = rdc_nodes(system->shape);
  discrete->terms->op = system->op;
  rdc_discrete_arrange(discrete);
  return RDC_OK;
}

/* Replaces each of `count` vectors g by the solution of the linear system. */
static rdc_status solve_linear(rdc_context *cx, const rdc_linearisation *linear, int count,
                               double *g, double *condition) {
  double own = 0, *units;
  RDC_TRY(cx->status);
  RDC_TRY(rdc_find_units(cx, linear, count, g, &units));
  RDC_TRY(rdc_solve_in_units(cx, &linear->op, units, count, g, condition ? &own : NULL));
  if (condition) *condition = fmax(*condition, own);
  return RDC_OK;
}

/* Replaces g by the solution. The condition number is that of the Jacobian there. */
static rdc_status solve_nonlinear(rdc_context *cx, const rdc_discrete *discrete, double *g,
                                  double *condition) {
  size_t mark = rdc_mark(cx);
  rdc_discrete_map map;
  double *f = RDC_NEW(cx, double, rdc_vector_length(discrete));
  RDC_TRY(rdc_discrete_map_init(cx, discrete, g, &map));
  RDC_TRY(rdc_sample_guess(cx, discrete, g, f));
  RDC_TRY(rdc_solve_map(cx, &map, rdc_has_guess(discrete->equation), f));
  if (condition) {
    RDC_TRY(rdc_linearise_map(cx, &map, f));
    RDC_TRY(solve_linear(cx, &map.linear, 1, g, condition));
  }
  rdc_copy(rdc_vector_length(discrete), f, g);
  rdc_release(cx, mark);
  return RDC_OK;
}

rdc_status rdc_system_solve(rdc_context *cx, const rdc_equation *equation, const rdc_system *system,
                            int count, rdc_sampler *const *rhs, rdc_interpolant **f,
                            double *condition) {
  rdc_discrete discrete;
  RDC_TRY(rdc_discrete_of(cx, equation, system, &discrete));
  int n = discrete.size;
  double *values = rdc_alloc_matrix(cx, (size_t)count, (size_t)n);
  RDC_TRY(cx->status);
  cx->unknowns += n;
  RDC_TRY(rdc_poll(cx));
  for (int k = 0; k < count; k++)
    RDC_TRY(rdc_sample_finite(cx, rhs[k], n, discrete.x, NULL, values + rdc_at(k, n)));
  if (rdc_is_linear(equation)) {
    rdc_linearisation linear =
        rdc_linearisation_of(&discrete, rdc_linear_slopes(cx, &discrete), NULL);
    RDC_TRY(solve_linear(cx, &linear, count, values, condition));
  }
  for (int k = 0; k < count; k++, values += n) {
    if (!rdc_is_linear(equation)) RDC_TRY(solve_nonlinear(cx, &discrete, values, condition));
    RDC_TRY(rdc_interpolate(cx, system->shape, values, &f[k]));
    if (f[k]->kind != RDC_NYSTROM) continue;
    RDC_TRY(rdc_linearise(cx, &discrete, values, rdc_extras(f[k]), NULL));
    rdc_weigh(n, system->weights, rdc_extras(f[k]));
  }
  return RDC_OK;
}

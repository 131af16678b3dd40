#include "fixed/system.h"

#include "approx/evaluator.h"
#include "approx/rational.h"
#include "base/vector.h"
#include "equation/fixed_point.h"

const rdc_term *rdc_leading_integral(const rdc_equation *equation, int unknown) {
  bool shared = rdc_shares_panels(equation);
  for (const rdc_term *term = equation->terms; term < equation->terms + equation->term_count;
       term++)
    if (term->kind != RDC_POINT && (shared || term->unknown == unknown)) return term;
  return NULL;
}

static bool has_same_nodes(const rdc_system *system, int unknown, int other) {
  rdc_weight a = system->unknowns[unknown].weight, b = system->unknowns[other].weight;
  return a.alpha == b.alpha && a.beta == b.beta &&
         rdc_same_interval(system->discrete.equation, unknown, other);
}

rdc_status rdc_system_init(rdc_context *cx, const rdc_equation *equation, rdc_system *system) {
  *system = (rdc_system){.unknowns = RDC_NEW(cx, rdc_nodal, equation->unknown_count)};
  RDC_TRY(rdc_discrete_init(cx, equation, &system->discrete));
  for (int u = 0; u < equation->unknown_count; u++) {
    rdc_nodal *own = &system->unknowns[u];
    const rdc_term *leading = rdc_leading_integral(equation, u);
    if (leading) own->weight = leading->kernel.weight;
    while (!has_same_nodes(system, u, own->twin)) own->twin++;
  }
  return RDC_OK;
}

rdc_status rdc_place_nodes(rdc_context *cx, rdc_system *system) {
  int unknowns = system->discrete.equation->unknown_count, *starts = system->discrete.starts;
  for (int u = 0; u < unknowns; u++)
    starts[u + 1] = starts[u] + system->unknowns[u].shape->count + system->unknowns[u].point_count;
  double *x = RDC_NEW(cx, double, starts[unknowns]);
  RDC_TRY(cx->status);
  for (int u = 0; u < unknowns; u++) {
    const rdc_nodal *own = &system->unknowns[u];
    rdc_copy(own->shape->count, rdc_nodes(own->shape), x + starts[u]);
    if (own->points) rdc_copy(own->point_count, own->points, x + starts[u] + own->shape->count);
  }
  system->discrete.x = x;
  return RDC_OK;
}

static rdc_status interpolate(const rdc_system *self, rdc_context *cx, const double *values,
                              rdc_interpolant **f) {
  const rdc_discrete *discrete = &self->discrete;
  for (int p = 0; p < discrete->equation->parts; p++, values += discrete->size)
    for (int u = 0; u < discrete->equation->unknown_count; u++)
      RDC_TRY(rdc_interpolate(cx, self->unknowns[u].shape, values + discrete->starts[u], f++));
  return RDC_OK;
}

static rdc_status make_rational(rdc_context *cx, rdc_sizes sizes, rdc_domain domain,
                                rdc_nodal *own) {
  double mass;
  RDC_TRY(rdc_weight_mass(cx, own->weight, (domain.b - domain.a) / 2, &mass));
  RDC_TRY(rdc_rational_shape(cx, own->weight, domain, sizes.n, sizes.m, &own->rule, &own->shape));
  rdc_scale(own->rule.count, mass, own->rule.weight);
  return RDC_OK;
}

rdc_status rdc_rational_system(rdc_context *cx, const rdc_scheme *scheme, rdc_system *system) {
  const rdc_equation *equation = scheme->equation;
  RDC_TRY(rdc_system_init(cx, equation, system));
  system->expand = interpolate;
  for (int u = 0; u < equation->unknown_count; u++) {
    rdc_nodal *own = &system->unknowns[u];
    if (own->twin < u)
      *own = system->unknowns[own->twin];
    else
      RDC_TRY(make_rational(cx, scheme->sizes, equation->unknowns[u].domain, own));
    RDC_TRY(rdc_move_row(cx, equation->unknowns[u].coefficient, own->shape, &own->moved));
  }
  return rdc_place_nodes(cx, system);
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

static rdc_status sample_rhs(rdc_context *cx, const rdc_system *system, rdc_sampler *const *rhs,
                             double *g) {
  const rdc_discrete *discrete = &system->discrete;
  for (int p = 0; p < discrete->equation->parts; p++, g += discrete->size)
    for (int u = 0; u < discrete->equation->unknown_count; u++) {
      RDC_TRY(rdc_sample_finite(cx, *rhs++, rdc_size_of(system, u), rdc_rows_of(system, u), NULL,
                                g + discrete->starts[u]));
      rdc_restore_row(&system->unknowns[u].moved, g + discrete->starts[u]);
    }
  return RDC_OK;
}

rdc_status rdc_system_solve(rdc_context *cx, const rdc_system *system, int count,
                            rdc_sampler *const *rhs, rdc_interpolant **f, double *condition) {
  const rdc_discrete *discrete = &system->discrete;
  int length = rdc_vector_length(discrete), each = rdc_components(discrete->equation);
  bool is_linear = rdc_is_linear(discrete->equation);
  double *values = rdc_alloc_matrix(cx, (size_t)count, (size_t)length);
  RDC_TRY(cx->status);
  cx->unknowns += discrete->size;
  RDC_TRY(rdc_poll(cx));
  for (int k = 0; k < count; k++)
    RDC_TRY(sample_rhs(cx, system, rhs + rdc_at(k, each), values + rdc_at(k, length)));
  if (is_linear) {
    rdc_linearisation linear =
        rdc_linearisation_of(discrete, rdc_linear_slopes(cx, discrete), NULL);
    RDC_TRY(solve_linear(cx, &linear, count, values, condition));
  }
  for (int k = 0; k < count; k++, values += length) {
    if (!is_linear) RDC_TRY(solve_nonlinear(cx, discrete, values, condition));
    RDC_TRY(system->expand(system, cx, values, f + rdc_at(k, each)));
  }
  return RDC_OK;
}

/* The methods with Nystrom's matrix, A_ij = h(x_i, x_j) lambda_j. MN expands the solution in the
 * rational basis. The others use Nystrom's formula, and have no basis in which to read a point
 * term: its point is one more node, of weight 0. */
#include "approx/nystrom_formula.h"
#include "base/vector.h"
#include "equation/point.h"
#include "fixed/operators.h"
#include "fixed/point_operator.h"
#include "fixed/schemes.h"

static rdc_status make_columns(rdc_context *cx, rdc_sizes sizes, const rdc_nodal *unknown,
                               const rdc_columns **columns) {
  int n = unknown->shape->count;
  rdc_columns *own = RDC_NEW(cx, rdc_columns, 1);
  (void)sizes;
  RDC_TRY(cx->status);
  *own = (rdc_columns){
      .count = n, .nodes = n, .y = rdc_nodes(unknown->shape), .diagonal = unknown->rule.weight};
  *columns = own;
  return RDC_OK;
}

rdc_status rdc_discretise_mn(rdc_context *cx, const rdc_scheme *scheme, rdc_system *system) {
  RDC_TRY(rdc_operators_fit(cx, scheme, scheme->sizes.n + 1, scheme->sizes.n + 1));
  RDC_TRY(rdc_rational_system(cx, scheme, system));
  return rdc_make_operators(cx, scheme, make_columns, system);
}

/* Whether the term reads a point of its unknown's domain. If so, sets that. */
static bool reads_inside(const rdc_equation *equation, const rdc_term *term, double *at) {
  return rdc_reads_fixed_point(term, at) &&
         rdc_domain_admit(&equation->unknowns[term->unknown].domain, at);
}

static void fill_summand(const rdc_system *system, int t, const double *density,
                         rdc_summand summand) {
  const rdc_term *term = &system->discrete.equation->terms[t];
  const rdc_nodal *unknown = &system->unknowns[term->unknown];
  int first = 0;
  double at;
  if (reads_inside(system->discrete.equation, term, &at))
    for (first = unknown->shape->count; unknown->points[first - unknown->shape->count] != at;)
      first++;
  rdc_copy(summand.count, system->discrete.x + system->discrete.terms[t].column + first, summand.y);
  rdc_copy(summand.count, density + system->discrete.terms[t].first + first, summand.c);
  if (!summand.is_point) rdc_weigh(summand.count, unknown->rule.weight, summand.c);
}

/* Of one part of one unknown, from that part of the density. It has a summand for each term of its
 * equation, in their order. */
static rdc_status make_formula(rdc_context *cx, const rdc_system *system, int u, int part,
                               const double *density, rdc_interpolant **f) {
  const rdc_equation *equation = system->discrete.equation;
  const rdc_interpolant *shape = system->unknowns[u].shape;
  rdc_summand *summands = RDC_NEW(cx, rdc_summand, equation->term_count);
  RDC_TRY(cx->status);
  int count = 0;
  for (const rdc_term *term = equation->terms; term < equation->terms + equation->term_count;
       term++)
    if (term->equation == u)
      summands[count++] =
          term->kind == RDC_POINT
              ? (rdc_summand){.is_point = true, .count = reads_inside(equation, term, &(double){0})}
              : (rdc_summand){.count = shape->count};
  *f = rdc_nystrom_formula_new(cx, shape->domain, shape->count, part, count, summands);
  RDC_TRY(cx->status);
  rdc_copy(shape->count, rdc_nodes(shape), rdc_nodes(*f));
  for (int t = 0, k = 0; t < equation->term_count; t++)
    if (equation->terms[t].equation == u) fill_summand(system, t, density, summands[k++]);
  rdc_free(cx, summands);
  return RDC_OK;
}

static rdc_status expand(const rdc_system *self, rdc_context *cx, const double *values,
                         rdc_interpolant **f) {
  const rdc_discrete *discrete = &self->discrete;
  double *density = rdc_alloc_matrix(cx, 1, (size_t)rdc_density_length(discrete));
  RDC_TRY(cx->status);
  RDC_TRY(rdc_linearise(cx, discrete, values, density, NULL));
  for (int p = 0; p < discrete->equation->parts; p++, values += discrete->size)
    for (int u = 0; u < discrete->equation->unknown_count; u++, f++) {
      RDC_TRY(make_formula(cx, self, u, p, density + rdc_at(p, discrete->density_size), f));
      rdc_copy((*f)->count, values + discrete->starts[u], rdc_values(*f));
    }
  rdc_free(cx, density);
  return RDC_OK;
}

static rdc_status make_nodes(rdc_context *cx, const rdc_scheme *scheme, rdc_domain domain,
                             rdc_nodal *own) {
  double a = domain.a, b = domain.b, mass;
  int n = scheme->sizes.n;
  rdc_rule *rule = &own->rule;
  RDC_TRY(rdc_weight_mass(cx, own->weight, (b - a) / 2, &mass));
  if (scheme->rule == RDC_GAUSS)
    RDC_TRY(rdc_gauss(cx, own->weight, mass, n, rule));
  else
    RDC_TRY(rdc_gauss_partner(cx, own->weight, mass, n, scheme->rule, rule, &own->share));
  int size = rule->count;
  if (rule->gap[0] < 0 || rule->gap[size - 1] < 0)
    return rdc_fail(cx, RDC_INVALID,
                    "method '%s' has a node outside the domain, at %.8g, for the weight {%g, %g} "
                    "and n = %d; use 'gauss' or another method",
                    scheme->method, rdc_rule_node(rule, rule->gap[0] < 0 ? 0 : size - 1, a, b),
                    own->weight.alpha, own->weight.beta, n);
  own->shape = rdc_interpolant_new(cx, RDC_NYSTROM, domain, size, 0);
  RDC_TRY(cx->status);
  for (int j = 0; j < size; j++) rdc_nodes(own->shape)[j] = rdc_rule_node(rule, j, a, b);
  return RDC_OK;
}

/* The unknowns of a nonlinear equation have all of each other's points. */
static rdc_status list_points(rdc_context *cx, const rdc_equation *equation, int u,
                              rdc_nodal *own) {
  bool shared = rdc_shares_panels(equation);
  int count = 0;
  own->points = RDC_NEW(cx, double, equation->term_count);
  RDC_TRY(cx->status);
  for (const rdc_term *term = equation->terms; term < equation->terms + equation->term_count;
       term++)
    if (shared || term->unknown == u) count += reads_inside(equation, term, own->points + count);
  own->point_count = count > 0 ? rdc_sort_distinct(count, own->points) : 0;
  return RDC_OK;
}

static rdc_status require_coefficient(rdc_context *cx, const rdc_scheme *scheme,
                                      rdc_sampler_parts c, int count, const double *x) {
  int k;
  RDC_TRY(rdc_find_vanishing(cx, c, count, x, &k));
  if (k < 0) return RDC_OK;
  return rdc_fail(cx, RDC_INVALID,
                  "method '%s' cannot honour a '%s' that vanishes at a node, x = %.16g; methods "
                  "'rdc', 'rc', 'mn' and 'adaptive' can",
                  scheme->method, c.part[0]->name, x[k]);
}

rdc_status rdc_discretise_nystrom(rdc_context *cx, const rdc_scheme *scheme, rdc_system *system) {
  const rdc_equation *equation = scheme->equation;
  int size = scheme->sizes.n + (scheme->rule != RDC_GAUSS);
  RDC_TRY(rdc_operators_fit(cx, scheme, size, size));
  RDC_TRY(rdc_system_init(cx, equation, system));
  system->expand = expand;
  for (int u = 0; u < equation->unknown_count; u++) {
    rdc_nodal *own = &system->unknowns[u];
    if (own->twin < u)
      *own = system->unknowns[own->twin];
    else
      RDC_TRY(make_nodes(cx, scheme, equation->unknowns[u].domain, own));
    RDC_TRY(list_points(cx, equation, u, own));
    rdc_sampler_parts c = equation->unknowns[u].coefficient;
    RDC_TRY(require_coefficient(cx, scheme, c, size, rdc_nodes(own->shape)));
    if (own->point_count > 0)
      RDC_TRY(require_coefficient(cx, scheme, c, own->point_count, own->points));
  }
  RDC_TRY(rdc_place_nodes(cx, system));
  /* The points add rows, which the budgets must allow too. */
  int rows = rdc_size_of(system, 0);
  for (int u = 1; u < equation->unknown_count; u++) rows = rdc_min(rows, rdc_size_of(system, u));
  if (rows > size) RDC_TRY(rdc_operators_fit(cx, scheme, rows, size));
  return rdc_make_operators(cx, scheme, make_columns, system);
}

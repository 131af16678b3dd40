#include "quad/integral.h"

#include "base/vector.h"
#include "kernel/prepare.h"
#include "quad/moments.h"

/* Enough to learn the size of an integral, at little more than the cost of one rule. */
static const rdc_tolerance SCOUTING = {.relative = 1e-2, .max_depth = 2};

static rdc_status sum_panels(rdc_quadrature *q, rdc_edges edges, int count, const double *x,
                             double *sums, double *errors) {
  double *terms = rdc_alloc_matrix(q->cx, 2, (size_t)count);
  RDC_TRY(q->cx->status);
  rdc_fill(count, 0, sums);
  rdc_fill(count, 0, errors);
  for (int k = 0; k + 1 < edges.count; k++) {
    rdc_basis constant = {edges.at[k], edges.at[k + 1], 1, &(double){0.5}, &(double){1}};
    rdc_moment_table table = {x, terms, terms + count, 1, 1};
    RDC_TRY(rdc_moments(q, &constant, table, count, NULL));
    rdc_add_scaled(count, 1, terms, sums);
    rdc_add_scaled(count, 1, terms + count, errors);
  }
  rdc_free(q->cx, terms);
  return RDC_OK;
}

/* A loose pass sets the scale first. Otherwise a panel where the integrand is tiny, and so may be
 * all noise, could come before any that matters and be held to its own size. */
rdc_status rdc_integrate(rdc_quadrature *q, rdc_edges edges, int count, const double *x,
                         double *sums, double *errors) {
  if (q->largest_term == 0 && edges.count > 2) {
    rdc_tolerance asked = q->tolerance;
    q->tolerance = SCOUTING;
    RDC_TRY(sum_panels(q, edges, count, x, sums, errors));
    q->tolerance = asked;
    q->events[RDC_ROUGH_INTEGRAND].met = false;
  }
  return sum_panels(q, edges, count, x, sums, errors);
}

rdc_status rdc_fail_inaccurate(const rdc_quadrature *q, const char *result, double error) {
  rdc_clause cause = rdc_describe(rdc_quadrature_diagnosis(q));
  return rdc_fail(q->cx, RDC_UNRESOLVED, "the %s is uncertain by %.1e: %s", result, error,
                  cause.text);
}

rdc_status rdc_weight_between(rdc_quadrature *q, double lo, double hi, double *mass) {
  rdc_placed_rule rule;
  RDC_TRY(rdc_place_rule(q, &(rdc_basis){.lo = lo, .hi = hi, .order = 1},
                         (rdc_subinterval){.lo = lo, .hi = hi}, NAN, false, &rule));
  *mass = rule.mass;
  return RDC_OK;
}

typedef struct {
  rdc_inner_product *rule;
  size_t x_capacity, weight_capacity;
  rdc_placed_rule placed;
} growing_rule;

static rdc_status add_nodes(rdc_quadrature *q, const rdc_basis *basis, double lo, double hi,
                            growing_rule *own) {
  rdc_subinterval part = {.lo = lo, .hi = hi, .least_rule = RDC_LARGE_RULE};
  double cut = rdc_planned_cut(q->kernel, part, NAN);
  if (!isnan(cut)) {
    RDC_TRY(add_nodes(q, basis, lo, cut, own));
    return add_nodes(q, basis, cut, hi, own);
  }
  rdc_inner_product *rule = own->rule;
  size_t needed = (size_t)rule->count + RDC_MAX_SAMPLES;
  rule->x = rdc_grow(q->cx, rule->x, &own->x_capacity, needed, sizeof(double));
  rule->weight = rdc_grow(q->cx, rule->weight, &own->weight_capacity, needed, sizeof(double));
  RDC_TRY(q->cx->status);
  RDC_TRY(rdc_place_rule(q, basis, part, NAN, false, &own->placed));
  int size = own->placed.unit->size;
  const double *t = own->placed.y + 1;
  /* The kernel is 1, so that once mapped it is the factor that the weights lack. */
  RDC_TRY(rdc_sample(q->cx, q->kernel->mapped, size, t, t, rule->weight + rule->count));
  rdc_weigh(size, own->placed.weight, rule->weight + rule->count);
  for (int k = 0; k < size; k++) rule->x[rule->count++] = rdc_domain_x(&q->kernel->domain, t[k]);
  return RDC_OK;
}

rdc_status rdc_inner_product_for(rdc_context *cx, rdc_weight weight, const rdc_interpolant *f,
                                 rdc_inner_product *rule) {
  rdc_constant one = rdc_constant_sampler("1", 1);
  rdc_kernel kernel;
  rdc_quadrature q;
  rdc_edges edges;
  RDC_TRY(rdc_kernel_of_integrand(cx, f->domain, weight, &one.sampler, &kernel));
  RDC_TRY(rdc_quadrature_init(cx, &kernel, &q));
  RDC_TRY(rdc_edges_of(cx, &f->domain, kernel.breaks, f, &edges));
  *rule = (rdc_inner_product){0};
  growing_rule own = {.rule = rule};
  for (int k = 0; k + 1 < edges.count; k++) {
    rdc_basis basis = {.lo = edges.at[k], .hi = edges.at[k + 1], .order = 1};
    RDC_TRY(add_nodes(&q, &basis, basis.lo, basis.hi, &own));
  }
  return RDC_OK;
}

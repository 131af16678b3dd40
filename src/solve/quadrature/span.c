#include "solve/quadrature/span.h"

#include "base/vector.h"
#include "solve/quadrature/piece.h"

enum { OCTAVES = 7, NODES_PER_EDGE = 12 };

static void add_edge(const rdc_domain *domain, double t, rdc_edges *edges) {
  if (t > domain->lo && t < domain->hi) edges->at[edges->count++] = t;
}

static void add_interpolant(const rdc_domain *domain, const rdc_interpolant *f, rdc_edges *edges) {
  if (f->kind == RDC_PIECEWISE && f->count <= RDC_MAX_ORDER * f->panels) {
    for (int k = 1, first; k < f->panels; k++) {
      double t = rdc_piecewise_panel(f, k, &first).lo;
      bool same = f->domain.lo == domain->lo && f->domain.hi == domain->hi &&
                  f->domain.pinch == domain->pinch;
      add_edge(domain, same ? t : rdc_domain_t(domain, rdc_domain_x(&f->domain, t)), edges);
    }
  } else {
    for (int j = NODES_PER_EDGE; j < f->count; j += NODES_PER_EDGE)
      add_edge(domain, rdc_domain_t(domain, rdc_nodes(f)[j]), edges);
  }
}

rdc_status rdc_edges_of(rdc_context *cx, const rdc_problem *problem, const rdc_interpolant *f,
                        rdc_edges *edges) {
  const rdc_domain *domain = &problem->domain;
  *edges = (rdc_edges){
      2, RDC_NEW(cx, double, 2 * OCTAVES + 4 + problem->break_count + (f ? f->count : 0))};
  RDC_TRY(cx->status);
  edges->at[0] = domain->lo, edges->at[1] = domain->hi;
  for (int k = 0; k < problem->break_count; k++) add_edge(domain, problem->breaks[k], edges);
  add_edge(domain, domain->core_lo, edges);
  add_edge(domain, domain->core_hi, edges);
  for (int k = 1; k <= OCTAVES; k++) {
    if (isinf(domain->a))
      add_edge(domain, domain->lo + ldexp(domain->core_lo - domain->lo, -k), edges);
    if (isinf(domain->b))
      add_edge(domain, domain->hi - ldexp(domain->hi - domain->core_hi, -k), edges);
  }
  if (f) add_interpolant(domain, f, edges);
  edges->count = rdc_sort_distinct(edges->count, edges->at);
  return RDC_OK;
}

static rdc_status sum_panels(rdc_quadrature *q, rdc_edges edges, int count, const double *x,
                             double *sums, double *errors) {
  double *terms = rdc_alloc_matrix(q->cx, 2, (size_t)count);
  RDC_TRY(q->cx->status);
  rdc_fill(count, 0, sums);
  rdc_fill(count, 0, errors);
  for (int k = 0; k + 1 < edges.count; k++) {
    rdc_panel constant = {edges.at[k], edges.at[k + 1], 1, &(double){0.5}, &(double){1}};
    RDC_TRY(rdc_moments(q, &constant, (rdc_rows){x, terms, terms + count, 1, 1}, count, NULL));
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
    double relative = q->relative;
    int depth = q->max_depth;
    q->relative = fmax(relative, 1e-2), q->max_depth = 2;
    RDC_TRY(sum_panels(q, edges, count, x, sums, errors));
    q->relative = relative, q->max_depth = depth, q->truncated.met = false;
  }
  return sum_panels(q, edges, count, x, sums, errors);
}

typedef struct {
  rdc_inner_product *rule;
  size_t x_capacity, weight_capacity;
} collection;

static rdc_status collect(rdc_quadrature *q, const rdc_panel *panel, double lo, double hi,
                          collection *all) {
  rdc_piece piece = {.lo = lo, .hi = hi, .least_rule = RDC_LARGE_RULE};
  double cut = rdc_planned_cut(q, panel, piece, NAN);
  if (!isnan(cut)) {
    RDC_TRY(collect(q, panel, lo, cut, all));
    return collect(q, panel, cut, hi, all);
  }
  rdc_inner_product *rule = all->rule;
  rdc_layout *at = RDC_NEW(q->cx, rdc_layout, 1);
  size_t needed = (size_t)rule->count + RDC_MAX_SAMPLES;
  rule->x = rdc_grow(q->cx, rule->x, &all->x_capacity, needed, sizeof(double));
  rule->weight = rdc_grow(q->cx, rule->weight, &all->weight_capacity, needed, sizeof(double));
  RDC_TRY(q->cx->status);
  RDC_TRY(rdc_lay_rule(q, panel, piece, NAN, at));
  /* The kernel is 1, so that after folding it is the factor that the weights lack. */
  RDC_TRY(rdc_sample(q->cx, q->problem.kernel, at->rule->size, at->y + 1, at->y + 1,
                     rule->weight + rule->count));
  for (int k = 0; k < at->rule->size; k++, rule->count++) {
    rule->x[rule->count] = rdc_domain_x(&q->problem.domain, at->y[k + 1]);
    rule->weight[rule->count] *= at->weight[k];
  }
  rdc_free(q->cx, at);
  return RDC_OK;
}

rdc_status rdc_inner_product_for(rdc_context *cx, const rdc_problem *problem,
                                 const rdc_interpolant *f, rdc_inner_product *rule) {
  rdc_constant one = rdc_constant_sampler("1", 1);
  rdc_problem weight_only = {
      .kernel = &one.sampler, .domain = problem->domain, .weight = problem->weight};
  rdc_quadrature q;
  rdc_edges edges;
  RDC_TRY(rdc_quadrature_init(cx, &weight_only, &q));
  RDC_TRY(rdc_edges_of(cx, &weight_only, f, &edges));
  *rule = (rdc_inner_product){0};
  collection all = {rule, 0, 0};
  for (int k = 0; k + 1 < edges.count; k++) {
    rdc_panel panel = {.lo = edges.at[k], .hi = edges.at[k + 1], .order = 1};
    RDC_TRY(collect(&q, &panel, panel.lo, panel.hi, &all));
  }
  return RDC_OK;
}

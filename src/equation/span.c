#include "equation/span.h"

#include "base/vector.h"

rdc_span rdc_span_of_unknown(const rdc_mesh *mesh, int unknown) {
  const rdc_domain *domain = &mesh->equation->unknowns[unknown].domain;
  return (rdc_span){mesh->starts[unknown], mesh->starts[unknown + 1], {domain->lo, domain->hi}};
}

bool rdc_span_is_large(const rdc_span *span) {
  return rdc_span_panels(span) > 1 && rdc_span_nodes(span) > RDC_MAX_ORDER;
}

/* An edge is numbered as the panel that it begins, or as the span's end. */
static double edge_at(const rdc_mesh *mesh, const rdc_span *span, int k) {
  return k < span->end.index ? mesh->panels[k]->lo : span->t.hi;
}

static int nearest_edge(const rdc_mesh *mesh, const rdc_span *span, double t) {
  int k = span->first.index, next = span->end.index;
  while (next - k > 1) {
    int middle = (k + next) / 2;
    *(mesh->panels[middle]->lo <= t ? &k : &next) = middle;
  }
  return t - edge_at(mesh, span, k) <= edge_at(mesh, span, next) - t ? k : next;
}

static int middle_edge(const rdc_mesh *mesh, const rdc_span *span) {
  int k = nearest_edge(mesh, span, rdc_middle(span->t));
  return rdc_max(span->first.index + 1, rdc_min(k, span->end.index - 1));
}

static void cut_span(const rdc_mesh *mesh, const rdc_span *span, int k, rdc_span *left,
                     rdc_span *right) {
  *left = *right = *span;
  left->end = right->first = k < span->end.index ? mesh->panels[k]->at : span->end;
  left->t.hi = right->t.lo = edge_at(mesh, span, k);
}

void rdc_halve_span(const rdc_mesh *mesh, const rdc_span *span, rdc_span halves[2]) {
  cut_span(mesh, span, middle_edge(mesh, span), &halves[0], &halves[1]);
}

/* The point of another unknown that goes with t: the same, or else as far along its domain. */
static double counterpart(const rdc_equation *equation, int from, int to, double t) {
  const rdc_domain *a = &equation->unknowns[from].domain, *b = &equation->unknowns[to].domain;
  if (rdc_same_interval(equation, from, to)) return rdc_domain_convert(a, b, t);
  return b->lo + (t - a->lo) / rdc_domain_length(a) * rdc_domain_length(b);
}

static bool is_common_edge(const rdc_mesh *mesh, const rdc_span *spans, int leader, int k) {
  for (int u = 0; u < mesh->equation->unknown_count; u++) {
    double t = counterpart(mesh->equation, leader, u, mesh->panels[k]->lo);
    if (edge_at(mesh, &spans[u], nearest_edge(mesh, &spans[u], t)) != t) return false;
  }
  return true;
}

/* A causal system is triangular only about an edge that all its unknowns have. */
static int choose_edge(const rdc_mesh *mesh, const rdc_span *spans, int leader) {
  const rdc_span *span = &spans[leader];
  int middle = middle_edge(mesh, span);
  for (int step = 0; rdc_is_causal(mesh->equation) && step < 2 * rdc_span_panels(span); step++) {
    int k = middle + (step % 2 ? -(step + 1) / 2 : step / 2);
    if (k > span->first.index && k < span->end.index && is_common_edge(mesh, spans, leader, k))
      return k;
  }
  return middle;
}

static rdc_status cluster_spans(const rdc_mesh *mesh, const rdc_span *spans,
                                const rdc_cluster **made) {
  const rdc_equation *equation = mesh->equation;
  int unknowns = equation->unknown_count, leader = -1;
  rdc_cluster *own = RDC_NEW(mesh->cx, rdc_cluster, 1);
  rdc_range *ranges = RDC_NEW(mesh->cx, rdc_range, rdc_components(equation));
  RDC_TRY(mesh->cx->status);
  *made = own, own->ranges = ranges;
  for (int u = 0; u < unknowns; u++) {
    int nodes = rdc_span_nodes(&spans[u]);
    for (int p = 0; p < equation->parts && nodes > 0; p++, own->size += nodes)
      ranges[own->count++] =
          (rdc_range){p * mesh->size + spans[u].first.first, p * mesh->size + spans[u].end.first};
    if (rdc_span_is_large(&spans[u]) && (leader < 0 || nodes > rdc_span_nodes(&spans[leader])))
      leader = u;
  }
  if (leader < 0) return RDC_OK;
  rdc_span *halves = RDC_NEW(mesh->cx, rdc_span, 2 * unknowns);
  RDC_TRY(mesh->cx->status);
  int edge = choose_edge(mesh, spans, leader);
  for (int u = 0; u < unknowns; u++) {
    double t = counterpart(equation, leader, u, mesh->panels[edge]->lo);
    cut_span(mesh, &spans[u], u == leader ? edge : nearest_edge(mesh, &spans[u], t), &halves[u],
             &halves[unknowns + u]);
  }
  RDC_TRY(cluster_spans(mesh, halves, &own->halves[0]));
  RDC_TRY(cluster_spans(mesh, halves + unknowns, &own->halves[1]));
  rdc_free(mesh->cx, halves);
  return RDC_OK;
}

rdc_status rdc_cluster_mesh(const rdc_mesh *mesh, const rdc_cluster **root) {
  rdc_span *spans = RDC_NEW(mesh->cx, rdc_span, mesh->equation->unknown_count);
  RDC_TRY(mesh->cx->status);
  for (int u = 0; u < mesh->equation->unknown_count; u++) spans[u] = rdc_span_of_unknown(mesh, u);
  return cluster_spans(mesh, spans, root);
}

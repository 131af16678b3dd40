#include "approx/edges.h"

#include "approx/piecewise.h"
#include "base/vector.h"

/* After these, what is left of a tail is narrower in t than the sampling density promises to see.
 */
enum { OCTAVES = 7 };

/* Across this many of its nodes an interpolant of any kind is within reach of a small rule. */
enum { NODES_PER_EDGE = 12 };

/* On this last fraction of a tail, a law times a smooth function is one power to ten digits. */
static const double PURE_POWER = 0x1p-33;

static void add_edge(const rdc_domain *domain, double t, rdc_edges *edges) {
  if (t > domain->lo && t < domain->hi) edges->at[edges->count++] = t;
}

static void add_interpolant(const rdc_domain *domain, const rdc_interpolant *f, rdc_edges *edges) {
  if (f->kind == RDC_PIECEWISE && f->count <= RDC_MAX_ORDER * f->panels) {
    for (int k = 1, first; k < f->panels; k++)
      add_edge(domain, rdc_domain_convert(&f->domain, domain, rdc_piecewise_basis(f, k, &first).lo),
               edges);
  } else {
    int step = f->kind == RDC_TABULATED ? 1 : NODES_PER_EDGE;
    for (int j = step; j < f->count; j += step)
      add_edge(domain, rdc_domain_t(domain, rdc_nodes(f)[j]), edges);
  }
}

rdc_status rdc_edges_of(rdc_context *cx, const rdc_domain *domain, rdc_breaks breaks,
                        const rdc_interpolant *f, rdc_edges *edges) {
  int most = 2 * (3 + OCTAVES) + breaks.count + (f ? f->count : 0);
  *edges = (rdc_edges){2, RDC_NEW(cx, double, most)};
  RDC_TRY(cx->status);
  edges->at[0] = domain->lo, edges->at[1] = domain->hi;
  for (int k = 0; k < breaks.count; k++) add_edge(domain, breaks.at[k], edges);
  add_edge(domain, domain->core_lo, edges);
  add_edge(domain, domain->core_hi, edges);
  for (int k = 1; k <= OCTAVES; k++) {
    if (isinf(domain->a))
      add_edge(domain, domain->lo + ldexp(domain->core_lo - domain->lo, -k), edges);
    if (isinf(domain->b))
      add_edge(domain, domain->hi - ldexp(domain->hi - domain->core_hi, -k), edges);
  }
  if (f) add_interpolant(domain, f, edges);
  if (f && f->kind == RDC_PIECEWISE && f->tails[0].value != 0)
    add_edge(domain, domain->lo + PURE_POWER * (domain->core_lo - domain->lo), edges);
  if (f && f->kind == RDC_PIECEWISE && f->tails[1].value != 0)
    add_edge(domain, domain->hi - PURE_POWER * (domain->hi - domain->core_hi), edges);
  edges->count = rdc_sort_distinct(edges->count, edges->at);
  return RDC_OK;
}

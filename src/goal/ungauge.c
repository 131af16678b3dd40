#include "goal/ungauge.h"

#include "base/vector.h"

/* A product is tried at this many points of a part: in gaps all over, and this part of the way from
 * each end to its node, since u may jump at the end itself. */
enum { TRIALS = 8 };
static const double NEAR_END = 0.25;

/* What interpolation leaves of the rounding of g, and of each unit of u. */
static const double ROUNDING_OF_G = 64 * DBL_EPSILON, ROUNDING_OF_U = 16 * DBL_EPSILON;

/* Of a panel. They end a search that noise would keep up. */
enum { MOST_BISECTIONS = 12 };

static const double STEEP = 4; /* a change in u whose half still gains a digit */

static double top_of(const rdc_gauge *gauge) { return rdc_gauge_range(gauge, RDC_ENTIRE).hi; }

static rdc_interval range_on(const rdc_gauge *gauge, const rdc_panel *panel) {
  double end = nextafter(rdc_domain_x(panel->domain, panel->hi), -INFINITY);
  return rdc_gauge_range(gauge, (rdc_interval){rdc_domain_x(panel->domain, panel->lo), end});
}

bool rdc_gauge_is_steep(const rdc_gauge *gauges, const rdc_panel *panel) {
  return rdc_width(range_on(&gauges[panel->unknown], panel)) > STEEP;
}

/* exp(u) over its largest value, in a new array; or NULL. */
static double *factors_at(rdc_context *cx, const rdc_gauge *gauge, int count, const double *x) {
  double *factors = rdc_alloc_matrix(cx, 1, (size_t)count), top = top_of(gauge);
  if (!factors) return NULL;
  rdc_gauge_values(gauge, count, x, factors);
  for (int j = 0; j < count; j++) factors[j] = exp(factors[j] - top);
  return factors;
}

/* Of a function in `parts`, which are `stride` apart: max |g| over max |factors g|, or 1. */
static double gain_of(int count, const double *factors, int parts, int stride, const double *g) {
  double before = 0, after = 0;
  for (int p = 0; p < parts; p++, g += stride)
    for (int j = 0; j < count; j++)
      before = rdc_greater(before, fabs(g[j])), after = rdc_greater(after, factors[j] * fabs(g[j]));
  return before > RDC_TINY ? before / fmax(after, before / RDC_HUGE) : 1;
}

static rdc_status raise_gains(const rdc_mesh *mesh, int unknown, const rdc_gauge *gauge, int count,
                              int parts, const double *vectors, double *gains) {
  const rdc_position *start = &mesh->starts[unknown];
  int nodes = start[1].first - start->first;
  double *factors = factors_at(mesh->cx, gauge, nodes, mesh->x + start->first), most = 1;
  RDC_TRY(mesh->cx->status);
  for (int k = 0; k < count; k++)
    most = fmax(most, gain_of(nodes, factors, parts, mesh->size,
                              vectors + rdc_at(k * parts, mesh->size) + start->first));
  double top = top_of(gauge);
  for (int k = start->index; k < start[1].index; k++)
    gains[k] = most * exp(range_on(gauge, mesh->panels[k]).hi - top);
  return RDC_OK;
}

rdc_status rdc_gauge_gains(const rdc_mesh *mesh, const rdc_gauge *gauges, int count, int parts,
                           const double *vectors, double *gains) {
  for (int u = 0; u < mesh->equation->unknown_count; u++)
    RDC_TRY(raise_gains(mesh, u, &gauges[u], count, parts, vectors, gains));
  return RDC_OK;
}

/* A panel of the product, within one of g. */
typedef struct {
  int parent, order;
  double lo, hi;
} part;

/* The functions of one unknown, which are `stride` apart and have the same panels. */
typedef struct {
  rdc_context *cx;
  const rdc_gauge *gauge;
  int count, stride;
  rdc_interpolant **f;
  double *allowed, *sizes; /* for each: relatively, and its largest value on the panel in hand */
  double magnitude;        /* of u */
  rdc_unit_rule *rules;
  part *parts;
  size_t part_count, capacity;
} product;

static const double *values_of(const product *own, int k) {
  return rdc_values(own->f[rdc_at(k, own->stride)]);
}

static void gauge_at(const product *own, int count, const double *t, double *u) {
  double x[RDC_MAX_ORDER];
  for (int i = 0; i < count; i++) x[i] = rdc_domain_x(&own->f[0]->domain, t[i]);
  rdc_gauge_values(own->gauge, count, x, u);
}

static void basis_at(const rdc_basis *basis, double t, double *row) {
  rdc_basis_at(basis, (t - basis->lo) / (basis->hi - basis->lo), row);
}

/* The error of the product at t, over exp(u) there, is `row` times the values of g on its panel. */
static void error_row(const product *own, const rdc_basis *old, const rdc_gauss_basis *fresh,
                      const double *u, double t, double *row) {
  double weights[RDC_MAX_ORDER], values[RDC_MAX_ORDER], here;
  gauge_at(own, 1, &t, &here);
  basis_at(&fresh->basis, t, weights);
  basis_at(old, t, row);
  for (int j = 0; j < fresh->basis.order; j++) {
    basis_at(old, fresh->nodes[j], values);
    rdc_add_scaled(old->order, -weights[j] * exp(u[j] - here), values, row);
  }
}

/* The gauge rounds x as a number of its domain's size, and so is noisy where it is steep. */
static double noise_of(const product *own, const rdc_gauss_basis *fresh, const double *u) {
  const rdc_domain *domain = &own->f[0]->domain;
  int last = fresh->basis.order - 1;
  double width = rdc_domain_x(domain, fresh->nodes[last]) - rdc_domain_x(domain, fresh->nodes[0]);
  double slope = fabs(u[last] - u[0]) / fmax(width, DBL_EPSILON * own->gauge->scale);
  return ROUNDING_OF_G + ROUNDING_OF_U * fmax(own->magnitude, slope * own->gauge->scale / 2);
}

static rdc_status try_part(product *own, part tried, bool *holds) {
  int first, order = tried.order;
  rdc_basis old = rdc_piecewise_basis(own->f[0], tried.parent, &first);
  rdc_gauss_basis fresh;
  double u[RDC_MAX_ORDER], row[RDC_MAX_ORDER];
  RDC_TRY(rdc_gauss_basis_init(own->cx, &own->rules, tried.lo, tried.hi, order, &fresh));
  gauge_at(own, order, fresh.nodes, u);
  double noise = noise_of(own, &fresh, u);
  *holds = true;
  for (int i = 0; i < TRIALS && *holds; i++) {
    int gap = i * order / (TRIALS - 1);
    double below = gap > 0 ? fresh.nodes[gap - 1] : tried.lo;
    double above = gap < order ? fresh.nodes[gap] : tried.hi;
    double t = below + (above - below) * (gap == 0 ? NEAR_END : gap == order ? 1 - NEAR_END : 0.5);
    error_row(own, &old, &fresh, u, t, row);
    for (int k = 0; k < own->count && *holds; k++)
      *holds = fabs(rdc_dot(old.order, row, values_of(own, k) + first)) <=
               fmax(own->allowed[k], noise) * own->sizes[k];
  }
  return rdc_tick(own->cx, (double)TRIALS * old.order * (order + own->count));
}

/* At the least order that holds the products, or else in halves. */
static rdc_status add_parts(product *own, part whole, int bisections) {
  double middle = whole.lo + (whole.hi - whole.lo) / 2;
  int limit = rdc_order_limit(whole.lo, whole.hi);
  bool holds;
  part tried = whole;
  for (;; tried.order += RDC_LEAST_ORDER) {
    RDC_TRY(try_part(own, tried, &holds));
    if (holds || tried.order >= limit) break;
  }
  if (!holds && bisections < MOST_BISECTIONS &&
      rdc_min(rdc_order_limit(whole.lo, middle), rdc_order_limit(middle, whole.hi)) > 0) {
    RDC_TRY(
        add_parts(own, (part){whole.parent, RDC_LEAST_ORDER, whole.lo, middle}, bisections + 1));
    return add_parts(own, (part){whole.parent, RDC_LEAST_ORDER, middle, whole.hi}, bisections + 1);
  }
  if (!holds)
    return rdc_fail(own->cx, RDC_UNRESOLVED,
                    "an eigenfunction grows too steeply near x = %.6g to be held to its accuracy",
                    rdc_domain_x(&own->f[0]->domain, middle));
  own->parts = rdc_grow(own->cx, own->parts, &own->capacity, own->part_count + 1, sizeof(part));
  RDC_TRY(own->cx->status);
  own->parts[own->part_count++] = tried;
  return RDC_OK;
}

static rdc_status make_shape(product *own, rdc_gauss_basis *panels, rdc_interpolant **shape) {
  int count = (int)own->part_count, total = 0;
  for (int k = 0; k < count; k++) total += own->parts[k].order;
  RDC_TRY(rdc_piecewise_new(own->cx, own->f[0]->domain, count, total, shape));
  for (int k = 0, first = 0; k < count; first += own->parts[k++].order) {
    part one = own->parts[k];
    RDC_TRY(rdc_gauss_basis_init(own->cx, &own->rules, one.lo, one.hi, one.order, &panels[k]));
    rdc_set_piece(*shape, k, first, (rdc_interval){one.lo, one.hi}, one.order, panels[k].nodes);
  }
  return RDC_OK;
}

/* Edge `from` of g, which is at t, is edge `to` of the product. */
static void carry_edge(const product *own, double t, int from, int to, double top,
                       rdc_interpolant **fresh) {
  double u;
  gauge_at(own, 1, &t, &u);
  for (int k = 0; k < own->count; k++)
    rdc_edge_values(fresh[k])[to] =
        exp(u - top) * rdc_edge_values(own->f[rdc_at(k, own->stride)])[from];
}

static void fill_part(const product *own, int index, const rdc_gauss_basis *panel, double top,
                      rdc_interpolant **fresh) {
  part one = own->parts[index];
  int from, to;
  rdc_basis old = rdc_piecewise_basis(own->f[0], one.parent, &from);
  rdc_piecewise_basis(fresh[0], index, &to);
  double u[RDC_MAX_ORDER], row[RDC_MAX_ORDER];
  gauge_at(own, one.order, panel->nodes, u);
  for (int j = 0; j < one.order; j++) {
    double factor = exp(u[j] - top);
    basis_at(&old, panel->nodes[j], row);
    for (int k = 0; k < own->count; k++)
      rdc_values(fresh[k])[to + j] = factor * rdc_dot(old.order, row, values_of(own, k) + from);
  }
  if (one.lo == old.lo) carry_edge(own, one.lo, one.parent, index, top, fresh);
  if (index + 1 == fresh[0]->panels) carry_edge(own, one.hi, one.parent + 1, index + 1, top, fresh);
}

/* The tails of a mode are cut off or have no law, so they stay as they are. */
static rdc_status multiply(product *own, double top) {
  rdc_gauss_basis *panels = RDC_NEW(own->cx, rdc_gauss_basis, own->part_count);
  rdc_interpolant **fresh = RDC_NEW(own->cx, rdc_interpolant *, own->count), *shape;
  RDC_TRY(own->cx->status);
  RDC_TRY(make_shape(own, panels, &shape));
  for (int k = 0; k < own->count; k++) fresh[k] = rdc_interpolant_copy(own->cx, shape);
  RDC_TRY(own->cx->status);
  for (int index = 0; index < shape->panels; index++) {
    fill_part(own, index, &panels[index], top, fresh);
    RDC_TRY(rdc_tick(own->cx, (double)RDC_MAX_ORDER * own->parts[index].order * own->count));
  }
  for (int k = 0; k < own->count; k++) {
    rdc_interpolant **g = &own->f[rdc_at(k, own->stride)];
    for (int side = 0; side < 2; side++) fresh[k]->tails[side] = (*g)->tails[side];
    rdc_free(own->cx, *g);
    *g = fresh[k];
  }
  return RDC_OK;
}

/* Each stretch of a panel between the jumps of u, but for one that is too short to have nodes. */
static rdc_status add_panel(product *own, int k, const rdc_basis *old) {
  double lo = old->lo;
  for (int j = 0; j < own->gauge->jumps; j++) {
    double t = rdc_domain_t(&own->f[0]->domain, own->gauge->at[j]);
    if (!(t > lo && t < old->hi && rdc_order_limit(lo, t) && rdc_order_limit(t, old->hi))) continue;
    RDC_TRY(add_parts(own, (part){k, RDC_LEAST_ORDER, lo, t}, 0));
    lo = t;
  }
  return add_parts(own, (part){k, lo == old->lo ? old->order : RDC_LEAST_ORDER, lo, old->hi}, 0);
}

static rdc_status choose_parts(product *own, double allowed) {
  const rdc_interpolant *shape = own->f[0];
  double *factors = factors_at(own->cx, own->gauge, shape->count, rdc_nodes(shape));
  own->sizes = RDC_NEW(own->cx, double, own->count);
  own->parts = rdc_grow(own->cx, NULL, &own->capacity, (size_t)shape->panels, sizeof(part));
  own->allowed = RDC_NEW(own->cx, double, own->count);
  RDC_TRY(own->cx->status);
  own->magnitude = rdc_magnitude(rdc_gauge_range(own->gauge, RDC_ENTIRE));
  for (int j = 0; j < own->count; j++)
    own->allowed[j] = allowed / gain_of(shape->count, factors, 1, 0, values_of(own, j));
  for (int k = 0, first; k < shape->panels; k++) {
    rdc_basis old = rdc_piecewise_basis(shape, k, &first);
    for (int j = 0; j < own->count; j++)
      own->sizes[j] = fmax(RDC_TINY, rdc_largest(old.order, values_of(own, j) + first));
    RDC_TRY(add_panel(own, k, &old));
  }
  return RDC_OK;
}

rdc_status rdc_ungauge(rdc_context *cx, const rdc_gauge *gauges, int unknowns, int count,
                       double allowed, rdc_interpolant **f) {
  double top = -INFINITY;
  for (int u = 0; u < unknowns; u++) top = fmax(top, top_of(&gauges[u]));
  for (int u = 0; u < unknowns; u++) {
    product own = {cx, &gauges[u], count, unknowns, .f = f + u};
    RDC_TRY(choose_parts(&own, allowed));
    RDC_TRY(multiply(&own, top));
  }
  return RDC_OK;
}

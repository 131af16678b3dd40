#include "approx/outline.h"

#include "approx/piecewise.h"
#include "approx/tabulated.h"
#include "base/vector.h"

/* A peak that an interpolant resolves spans more nodes than this. */
static const double NODES_PER_GAP = 4;

/* Of one piece of a table, and of one node of any other kind. */
static const double PIECE_WORK = 10, NODE_WORK = 2;

static void include(rdc_interval *range, double value) {
  *range = rdc_hull(rdc_point(value), *range);
}

/* A cubic lies within the hull of its Bernstein coefficients, and its slope within that of their
 * differences. The part is in s. Returns the value at its end. */
static double add_piece(rdc_outline *own, const double c[RDC_TABLE_DEGREE + 1], rdc_interval part,
                        double width) {
  double s = part.lo, h = part.hi - part.lo;
  double value = c[0] + s * (c[1] + s * (c[2] + s * c[3]));
  double slope = c[1] + s * (2 * c[2] + 3 * s * c[3]), bend = h * (c[2] + 3 * s * c[3]);
  const double slopes[] = {slope, slope + bend, slope + 2 * bend + 3 * h * h * c[3]};
  include(&own->range, value);
  for (int j = 0; j < RDC_TABLE_DEGREE; j++) {
    include(&own->range, value += h * slopes[j] / RDC_TABLE_DEGREE);
    include(&own->slope, slopes[j] / width);
  }
  return value;
}

/* An end is a knot too, if the range reaches across it. */
static void add_tails(rdc_outline *own, const rdc_interpolant *f, rdc_interval x) {
  const bool beyond[] = {x.lo < f->domain.a, f->domain.b < x.hi};
  const bool across[] = {x.hi > f->domain.a, x.lo < f->domain.b};
  for (int side = 0; side < 2; side++) {
    if (!beyond[side]) continue;
    include(&own->range, f->tails[side].value), include(&own->slope, 0);
    if (!across[side]) continue;
    if (own->knots++ == 0 || side == 0) own->knot = side ? f->domain.b : f->domain.a;
    own->jumps |= f->degree == 0 || f->tails[side].value != rdc_values(f)[side ? f->count - 1 : 0];
  }
}

/* `x` is what the table has of the `whole` range. A piece that is only touched at a knot has no
 * part, and one that the range reaches beyond on both sides could hide in it. */
static void outline_table(rdc_outline *own, const rdc_interpolant *f, rdc_interval x,
                          rdc_interval whole) {
  const double *knots = rdc_nodes(f);
  int first = rdc_table_piece_at(f, x.lo), k = first;
  for (; k == first || knots[k] < x.hi; k++) {
    double c[RDC_TABLE_DEGREE + 1], width = knots[k + 1] - knots[k];
    rdc_interval part = {rdc_greater(0, (x.lo - knots[k]) / width),
                         rdc_lesser(1, (x.hi - knots[k]) / width)};
    rdc_table_piece(f, k, c);
    double end = add_piece(own, c, part, width);
    own->jumps |= knots[k + 1] < x.hi && rdc_is_table_jump(c, end - rdc_values(f)[k + 1]);
    if (knots[k] > whole.lo && knots[k + 1] < whole.hi) own->scale = rdc_lesser(own->scale, width);
  }
  if (x.lo == f->domain.b) own->range = rdc_point(rdc_values(f)[f->count - 1]);
  own->knots = k - first - 1, own->knot = knots[first + 1], own->work = PIECE_WORK * (k - first);
}

/* The mean gap between the nodes of the finest panel that meets a range. */
static double finest_gap(const rdc_interpolant *f, rdc_interval range) {
  double finest = (f->domain.b - f->domain.a) / f->count;
  if (f->kind != RDC_PIECEWISE) return finest;
  for (int k = rdc_piecewise_panel_at(f, rdc_domain_t(&f->domain, range.lo)), first; k < f->panels;
       k++) {
    rdc_basis basis = rdc_piecewise_basis(f, k, &first);
    double lo = rdc_domain_x(&f->domain, basis.lo), hi = rdc_domain_x(&f->domain, basis.hi);
    if (lo >= range.hi) break;
    if (hi > range.lo) finest = fmin(finest, (hi - lo) / basis.order);
  }
  return finest;
}

static rdc_interval widened(rdc_interval a, double by) {
  return (rdc_interval){a.lo - by * rdc_width(a), a.hi + by * rdc_width(a)};
}

/* An interpolant has nothing finer than its nodes. So it has the values and the chords of those
 * nearby, widened for what it does between them. */
static void outline_by_nodes(rdc_outline *own, const rdc_interpolant *f, rdc_interval x) {
  const double *nodes = rdc_nodes(f), *values = rdc_values(f);
  int first = rdc_max(0, rdc_min(f->count - 3, rdc_nearest_node(f, x.lo) - 1));
  int last = rdc_min(f->count - 1, rdc_max(2, rdc_nearest_node(f, x.hi) + 1));
  for (int j = first; j <= last; j++) {
    include(&own->range, values[j]);
    if (j > first) include(&own->slope, (values[j] - values[j - 1]) / (nodes[j] - nodes[j - 1]));
  }
  own->range = widened(own->range, 0.5);
  own->slope = rdc_is_empty(own->slope) ? rdc_point(0) : widened(own->slope, 1);
  own->scale = NODES_PER_GAP * finest_gap(f, x), own->work = NODE_WORK * (last - first);
}

rdc_outline rdc_outline_of(const rdc_interpolant *f, rdc_interval x) {
  rdc_outline own = {RDC_EMPTY, RDC_EMPTY, INFINITY, .exact = f->kind == RDC_TABULATED};
  if (!rdc_has_outside(f))
    own.undefined = !rdc_domain_admit(&f->domain, &x.lo) + !rdc_domain_admit(&f->domain, &x.hi) > 0;
  rdc_interval inside = rdc_meet(x, rdc_domain_range(&f->domain));
  bool touches = rdc_has_outside(f) && rdc_width(inside) == 0 && rdc_width(x) > 0;
  if (!rdc_is_empty(inside) && !touches)
    own.exact ? outline_table(&own, f, inside, x) : outline_by_nodes(&own, f, inside);
  if (rdc_has_outside(f)) add_tails(&own, f, x);
  return own;
}

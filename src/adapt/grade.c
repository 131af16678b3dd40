/* Geometric grading with orders that fall towards the singularity, as in the hp finite element
 * method, which converges exponentially for any power or logarithm.
 *
 * The strength of the singularity is not known, but one grading shows the rate at which the
 * residual falls with each level, and the next goes as many levels as that rate asks for. */
#include "adapt/grade.h"

#include "adapt/layer.h"
#include "approx/resolution.h"

/* Each level is a quarter of the last. The singularity is then a third of a panel's width from it,
 * so its Bernstein ellipse has the parameter 3: each node gains that factor. */
static const double RATIO = 4, GAIN_PER_NODE = 3;

/* The ellipse gives the rate but not the constant, which costs about this many nodes. */
static const double SPARE_NODES = 2;

/* An apparent singularity may lie just outside, so a first grading is shallow. Each further one may
 * be twice as deep, up to six decades at a time. */
enum { FIRST_LEVELS = 2, MAX_LEVELS = 10 };

/* A boundary layer is resolved by one panel of the middle order that is this many times as wide. */
static const double LAYER_WIDTHS = 5;

/* Its tail reaches the next panels, which the residual on a mesh that missed it understates. */
enum { BESIDE_LAYER_ORDER = RDC_LOW_ORDER + RDC_LEAST_ORDER };

/* Towards infinity each level makes the rows dearer, so it pays to overshoot by less. */
enum { MAX_TAIL_LEVELS = 4 };

/* The logarithm of what the bound must be divided by. Below the rounding there is nothing to gain.
 */
static double log_excess(const rdc_candidate *p) {
  return log(p->residual.bound / fmax(p->residual.target, p->residual.rounding));
}

/* The fall in log(residual) for each level of the last grading towards an end, or 0. */
static double rate_of(const rdc_candidate *p, int side) {
  int levels = p->panel->end[side].levels;
  return levels ? fmax(0, log(p->panel->parent_residual / p->residual.largest) / levels) : 0;
}

static bool is_sliver_wide(const rdc_panel *panel, double end, double span) {
  return fabs(span) <= rdc_sliver_width(rdc_domain_length(panel->domain), end);
}

/* The new edges towards one end, outermost first. */
typedef struct {
  int count;
  double edges[MAX_LEVELS];
  bool layer; /* it ends at a boundary layer, and not short of a singularity */
} plan;

/* It aims at half the target, or goes as deep as it may if there is no rate yet. Unless the panel
 * is a sliver it stops at the first, which may be all that is needed. A layer's width says at once
 * how deep to go. */
static plan plan_towards(const rdc_candidate *p, int side, double layer) {
  const rdc_panel *panel = p->panel;
  double end = side ? panel->hi : panel->lo, span = (side ? panel->lo : panel->hi) - end;
  int most = rdc_min(MAX_LEVELS, rdc_max(FIRST_LEVELS, 2 * panel->end[side].levels));
  if (isinf(rdc_domain_x(panel->domain, end))) most = rdc_min(most, MAX_TAIL_LEVELS);
  double levels = fmin(most, (log_excess(p) + M_LN2) / rate_of(p, side));
  plan own = {.layer = layer > 0};
  if (own.layer) levels = fmin(MAX_LEVELS, log(fabs(span) / (LAYER_WIDTHS * layer)) / log(RATIO));
  while (own.count < levels && (panel->sliver || !is_sliver_wide(panel, end, span))) {
    span /= RATIO;
    double sliver = rdc_sliver_width(rdc_domain_length(panel->domain), end);
    if (!panel->sliver && fabs(span) < sliver &&
        sliver > RDC_SLIVER * rdc_domain_length(panel->domain)) {
      /* The numbers are running out, so the last panel before the sliver gets all it can. */
      own.count -= own.count > 0 && RATIO * fabs(span) < 2 * sliver;
      if (own.count > 0 || RATIO * fabs(span) >= 2 * sliver) span = copysign(sliver, span);
    }
    if (!rdc_order_limit(fmin(end, end + span), fmax(end, end + span))) break;
    own.edges[own.count++] = end + span;
  }
  return own;
}

static int order_at(const rdc_candidate *p, int side, int level) {
  double nodes = SPARE_NODES + (log_excess(p) - level * rate_of(p, side)) / log(GAIN_PER_NODE);
  nodes = fmax(RDC_LOW_ORDER, fmin(RDC_MIDDLE_ORDER, nodes));
  return RDC_LEAST_ORDER * (int)ceil(nodes / RDC_LEAST_ORDER);
}

/* The innermost part remembers the grading, and is a sliver if it is thin enough. */
static rdc_status add_level(rdc_candidate *p, int side, const plan *own, int level) {
  double end = side ? p->panel->hi : p->panel->lo, outer = own->edges[level];
  double inner = level + 1 < own->count ? own->edges[level + 1] : end;
  int order = inner != end ? order_at(p, side, level + 1)
              : own->layer ? RDC_MIDDLE_ORDER
                           : RDC_LOW_ORDER;
  if (own->layer) order = rdc_max(order, BESIDE_LAYER_ORDER);
  rdc_panel *part;
  RDC_TRY(rdc_add_part(p, fmin(inner, outer), fmax(inner, outer), order, &part));
  part->end[!side].plain = true;
  if (inner != end) {
    part->end[side].plain = true;
    return RDC_OK;
  }
  bool thin = is_sliver_wide(part, end, outer - end);
  part->end[side].levels = own->count;
  part->end[side].sharp |= thin && isfinite(rdc_domain_x(part->domain, end));
  part->sliver |= thin && part->end[side].sharp;
  return RDC_OK;
}

static rdc_status add_levels(rdc_candidate *p, plan left, plan right) {
  if (left.count + right.count == 0) return RDC_OK;
  for (int level = left.count - 1; level >= 0; level--) RDC_TRY(add_level(p, 0, &left, level));
  int order = rdc_max(order_at(p, right.count > 0, 0), rdc_min(p->panel->order, RDC_MIDDLE_ORDER));
  rdc_panel *rest;
  RDC_TRY(rdc_add_part(p, left.count ? left.edges[0] : p->panel->lo,
                       right.count ? right.edges[0] : p->panel->hi, order, &rest));
  rest->end[0].levels = rest->end[1].levels = 0;
  rest->end[0].plain |= left.count > 0, rest->end[1].plain |= right.count > 0;
  for (int level = 0; level < right.count; level++) RDC_TRY(add_level(p, 1, &right, level));
  return RDC_OK;
}

/* A residual at a plain end says that the kernel is too narrow to reach the next panel from the
 * nodes. Grading would only leave another such end. */
static bool may_grade(const rdc_candidate *p, int side) {
  return !p->panel->end[side].plain || p->panel->end[side].sharp;
}

rdc_status rdc_grade(rdc_candidate *p, const bool chosen[2]) {
  return add_levels(p, chosen[0] && may_grade(p, 0) ? plan_towards(p, 0, 0) : (plan){0},
                    chosen[1] && may_grade(p, 1) ? plan_towards(p, 1, 0) : (plan){0});
}

rdc_status rdc_grade_to_layers(rdc_candidate *p) {
  double layers[2];
  plan plans[2] = {{0}};
  for (int side = 0; side < 2; side++) RDC_TRY(rdc_find_layer(p, side, &layers[side]));
  for (int side = 0; side < 2 && layers[0] + layers[1] > 0; side++)
    if (may_grade(p, side) && (layers[side] > 0 || p->residual.locus.at_end[side]))
      plans[side] = plan_towards(p, side, layers[side]);
  return add_levels(p, plans[0], plans[1]);
}

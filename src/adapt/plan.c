/* Where the kernel's rows are smooth, a few panels hold them and the remainder ceases to matter.
 * Where they are not, the solution has the knots of the data, and the mesh takes them all at once.
 * Trials on panels of a few pieces tell which. */
#include "adapt/plan.h"

#include <stdlib.h>

#include "adapt/density.h"
#include "adapt/loss.h"

/* A panel of the highest order costs as much as this many of the least. */
enum { FEW_PIECES = RDC_MAX_ORDER / RDC_LEAST_ORDER };

/* It holds that many pieces of a wave outright, so a trial among those has this many. */
enum { FEW_SOFT_PIECES = 4 * FEW_PIECES };

/* One of them may hold a jump of the kernel's by chance. */
enum { TRIALS = 3 };

/* An integral of a piece has about this many more terms. */
enum { MORE_TERMS = 3 };

/* Of tol: the remainder of pieces with no knot between them that share a panel. */
static const double HELD = 1.0 / 64;

/* That is at this order, and the highest then has terms to spare for the rest of the solution. */
enum { TRIED_ORDER = RDC_MAX_ORDER - RDC_LEAST_ORDER };

/* Towards a weight's singular end, panels of the middle order hold it if they shrink by this. */
static const double RATIO = 4;
enum { LEVELS = 4 };

typedef struct {
  double at;
  int order; /* of the piece that it ends */
  bool knot;
} edge;

typedef struct {
  rdc_mesh *mesh;
  rdc_data *data;
  const rdc_panel *panel;
  rdc_projector projector;
  bool waves;     /* most edges are no knots, and those that are may be only rounding */
  int count, few; /* of the pieces: in the panel, and in a trial */
  edge *edges;    /* of the pieces of all the fits in the panel, ascending; and then its own end */
} planner;

static int compare_edges(const void *a, const void *b) {
  double x = ((const edge *)a)->at, y = ((const edge *)b)->at;
  return (x > y) - (x < y);
}

static void merge_edges(planner *own) {
  int kept = 0;
  qsort(own->edges, (size_t)own->count, sizeof(edge), compare_edges);
  for (const edge *e = own->edges; e < own->edges + own->count; e++) {
    edge *last = kept > 0 && own->edges[kept - 1].at == e->at ? &own->edges[kept - 1] : NULL;
    if (last) *last = (edge){e->at, rdc_max(e->order, last->order), e->knot || last->knot};
    if (!last) own->edges[kept++] = *e;
  }
  own->count = kept;
}

static int rough_count(const planner *own) {
  const rdc_equation *equation = own->mesh->equation;
  return own->data->functions +
         (own->data->averaged[own->panel->at.index] ? equation->term_count * equation->parts : 0);
}

/* The fit of right-hand side k, or after those of an averaged density; or NULL if it does not
 * count. Sets the bound on its remainder. */
static const rdc_fit *rough_fit(const planner *own, int k, double *bound) {
  const rdc_averaged_panel *averaged = rdc_averaged(own->data, own->panel);
  int density = k - own->data->functions;
  const rdc_remainder *remainder =
      density < 0 ? rdc_remainder_of(own->data, k, own->panel) : &averaged->remainders[density];
  *bound = remainder->bound;
  if (!remainder->fitted || !(*bound > 0 || averaged)) return NULL;
  return density < 0 ? rdc_fit_of(own->data, k, own->panel->unknown) : &averaged->fits[density];
}

/* Only counts them, unless there is room. */
static void list_edges(planner *own) {
  const rdc_panel *panel = own->panel;
  own->count = 0;
  for (int k = 0; k < rough_count(own); k++) {
    const rdc_fit *fit = rough_fit(own, k, &(double){0});
    if (!fit) continue;
    for (const rdc_fit_piece *piece = rdc_piece_at(fit, panel->lo); piece->lo < panel->hi;
         piece++, own->count++)
      if (own->edges)
        own->edges[own->count] = (edge){fmin(piece[1].lo, panel->hi), piece->order, piece[1].knot};
  }
  if (own->edges) merge_edges(own);
}

static rdc_status start_plan(const planner *own, int most, rdc_plan *plan) {
  *plan = (rdc_plan){0, RDC_NEW(own->mesh->cx, rdc_planned_part, most)};
  return own->mesh->cx->status;
}

/* Returns false if that would leave too narrow a part. */
static bool plan_part(const rdc_panel *panel, double hi, int order, rdc_plan *plan) {
  double lo = plan->count ? plan->parts[plan->count - 1].hi : panel->lo;
  if (!(hi > lo) || !rdc_order_limit(lo, hi) || (hi < panel->hi && !rdc_order_limit(hi, panel->hi)))
    return false;
  order = rdc_min(RDC_MAX_ORDER, (order + RDC_LEAST_ORDER - 1) / RDC_LEAST_ORDER * RDC_LEAST_ORDER);
  plan->parts[plan->count++] = (rdc_planned_part){hi, order};
  return true;
}

/* Whether one panel holds the fits as well as they hold their functions. */
static rdc_status can_join(planner *own, double lo, double hi, bool *joins) {
  rdc_gauss_basis gauss;
  *joins = rdc_order_limit(lo, hi) >= TRIED_ORDER;
  if (*joins)
    RDC_TRY(rdc_gauss_basis_init(own->mesh->cx, &own->mesh->rules, lo, hi, TRIED_ORDER, &gauss));
  for (int k = 0; k < rough_count(own) && *joins; k++) {
    double values[RDC_MAX_ORDER];
    const rdc_fit *fit = rough_fit(own, k, &(double){0});
    rdc_remainder there;
    if (!fit) continue;
    RDC_TRY(rdc_project_fit(&own->projector, fit, &gauss.basis, values, &there));
    *joins =
        there.bound <= fmax(there.error, HELD * own->data->tol * rdc_largest(TRIED_ORDER, values));
  }
  return RDC_OK;
}

/* The pieces from edge `first` on that share a panel. *count starts as the last panel's. */
static rdc_status count_joined(planner *own, int first, int *count) {
  double lo = first ? own->edges[first - 1].at : own->panel->lo;
  int most = 1;
  bool joins = true;
  while (first + most < own->count && (own->waves || !own->edges[first + most - 1].knot) &&
         most <= 2 * *count)
    most++;
  for (*count = rdc_min(*count, most); *count < most && joins; *count += joins)
    RDC_TRY(can_join(own, lo, own->edges[first + *count].at, &joins));
  for (joins = false; *count > 1 && !joins; *count -= !joins)
    RDC_TRY(can_join(own, lo, own->edges[first + *count - 1].at, &joins));
  return RDC_OK;
}

static rdc_status plan_at_edges(planner *own, rdc_plan *plan) {
  RDC_TRY(start_plan(own, own->count, plan));

  for (int first = 0, count = FEW_PIECES, order = 0; first < own->count; first += count) {
    int terms = 0;
    RDC_TRY(count_joined(own, first, &count));
    for (int k = first; k < first + count; k++) terms += own->edges[k].order;
    order = rdc_max(order, terms + MORE_TERMS);
    if (plan_part(own->panel, own->edges[first + count - 1].at, order, plan)) order = 0;
  }
  return RDC_OK;
}

static rdc_status plan_for_kernel(const planner *own, bool plain, rdc_plan *plan) {
  const rdc_panel *panel = own->panel;
  const rdc_equation *equation = own->mesh->equation;
  double width = panel->hi - panel->lo;
  bool graded[2] = {0};
  RDC_TRY(start_plan(own, 2 * LEVELS + 2, plan));
  for (const rdc_term *term = equation->terms; term < equation->terms + equation->term_count;
       term++)
    for (int side = 0; side < 2 && term->unknown == panel->unknown; side++)
      graded[side] |= rdc_kernel_is_singular_at(&term->kernel, side ? panel->hi : panel->lo, NAN);
  for (int level = LEVELS; graded[0] && level > 0; level--)
    plan_part(panel, panel->lo + width * pow(RATIO, -level), RDC_MIDDLE_ORDER, plan);
  for (int level = 1; graded[1] && level <= LEVELS; level++)
    plan_part(panel, panel->hi - width * pow(RATIO, -level), RDC_MIDDLE_ORDER, plan);
  int order = plain || plan->count ? RDC_MIDDLE_ORDER : 2 * panel->order;
  if (plan->count == 0 && (plain || order > rdc_order_limit(panel->lo, panel->hi)))
    plan_part(panel, panel->lo + width / 2, order, plan);
  plan_part(panel, panel->hi, order, plan);
  return RDC_OK;
}

static double effect_of(const rdc_panel_loss *loss, int unknowns) {
  return loss->plain ? loss->norm : loss->near + rdc_sum_abs(unknowns, loss->far);
}

/* The part of the panel's effect that one of a few pieces would still have. */
static rdc_status try_small_panel(planner *own, const rdc_panel_loss *loss, double place,
                                  double *part) {
  const rdc_panel *panel = own->panel;
  int middle = own->few / 2 + (int)(place * (own->count - own->few - 1)),
      unknowns = own->mesh->equation->unknown_count;
  double lo = own->edges[middle - own->few / 2].at, hi = own->edges[middle + own->few / 2].at;
  rdc_gauss_basis gauss;
  rdc_panel_loss small;
  *part = 0;
  if (rdc_order_limit(lo, hi) < RDC_MAX_ORDER) return RDC_OK;
  RDC_TRY(rdc_gauss_basis_init(own->mesh->cx, &own->mesh->rules, lo, hi, RDC_MAX_ORDER, &gauss));
  for (int k = 0; k < rough_count(own); k++) {
    double values[RDC_MAX_ORDER], bound;
    const rdc_fit *fit = rough_fit(own, k, &bound);
    rdc_remainder there;
    if (!fit || !(bound > 0)) continue;
    RDC_TRY(rdc_project_fit(&own->projector, fit, &gauss.basis, values, &there));
    *part = fmax(*part, there.bound / bound);
  }
  if (!loss) {
    if (own->data->averaged[panel->at.index]) *part = INFINITY;
    return RDC_OK;
  }
  RDC_TRY(rdc_measure_loss(own->mesh, panel->unknown, &gauss, &small));
  if (!small.plain) *part *= effect_of(&small, unknowns) / effect_of(loss, unknowns);
  return RDC_OK;
}

static rdc_status plan_for_remainders(planner *own, rdc_plan *plan) {
  int p = own->panel->at.index;
  const rdc_panel_loss *loss =
      own->data->losses && own->data->losses[p].measured ? &own->data->losses[p] : NULL;
  own->edges = NULL;
  list_edges(own);
  own->edges = RDC_NEW(own->mesh->cx, edge, own->count);
  RDC_TRY(own->mesh->cx->status);
  list_edges(own);
  int knots = 0;
  for (int k = 0; k < own->count; k++) knots += own->edges[k].knot;
  own->waves = 2 * knots < own->count;
  own->few = own->waves ? FEW_SOFT_PIECES : FEW_PIECES;
  double part = INFINITY;
  for (int k = 0; k < TRIALS && own->count > own->few && part * own->data->excess[p] > 1; k++)
    RDC_TRY(try_small_panel(own, loss, (k + RDC_OFF_CENTRE) / TRIALS, &part));
  if (part * own->data->excess[p] > 1) RDC_TRY(plan_at_edges(own, plan));
  if (plan->count > 1 || (plan->count == 1 && plan->parts->order > own->panel->order &&
                          own->panel->order < rdc_order_limit(own->panel->lo, own->panel->hi)))
    return RDC_OK;
  RDC_TRY(plan_for_kernel(own, !loss || loss->plain, plan));
  if (plan->count == 1 && plan->parts->order <= own->panel->order) plan->count = 0;
  return RDC_OK;
}

/* Cuts off the first piece that is not fitted, or what lies beyond the fit. */
static rdc_status plan_around_unfitted(const planner *own, rdc_plan *plan) {
  const rdc_panel *panel = own->panel;
  for (int k = 0; k < own->data->functions && plan->count < 2; k++) {
    const rdc_fit *fit = rdc_fit_of(own->data, k, panel->unknown);
    if (fit->count == 0 || rdc_remainder_of(own->data, k, panel)->fitted) continue;
    const rdc_fit_piece *piece = rdc_piece_at(fit, panel->lo), *end = fit->pieces + fit->count;
    while (piece < end && piece->lo < panel->hi && piece->order > 0) piece++;
    RDC_TRY(start_plan(own, 3, plan));
    for (int side = 0; side < 2 && piece + side <= end; side++)
      if (piece[side].lo < panel->hi) plan_part(panel, piece[side].lo, RDC_MIDDLE_ORDER, plan);
    plan_part(panel, panel->hi, RDC_MIDDLE_ORDER, plan);
  }
  if (plan->count < 2) plan->count = 0;
  return RDC_OK;
}

static bool is_unresolved(int count, const rdc_residuals *sets, int p) {
  for (int s = 0; s < count; s++)
    if (sets[s].panels[p].bound > sets[s].panels[p].target) return true;
  return false;
}

rdc_status rdc_plan_for_data(rdc_mesh *mesh, rdc_data *data, int count, rdc_residuals *sets,
                             double *nodes) {
  *nodes = 0;
  planner own = {mesh, data, .projector = {.cx = mesh->cx}};
  for (int p = 0; p < mesh->count; p++) {
    rdc_plan *plan = &sets->panels[p].plan;
    own.panel = mesh->panels[p];
    if (is_unresolved(count, sets, p)) RDC_TRY(plan_around_unfitted(&own, plan));
    if (plan->count == 0 && data->excess[p] > 1) RDC_TRY(plan_for_remainders(&own, plan));
    for (int k = 0; k < plan->count; k++) *nodes += plan->parts[k].order;
  }
  return RDC_OK;
}

rdc_status rdc_add_planned_parts(rdc_mesh *mesh, const rdc_panel *panel, const rdc_plan *plan) {
  for (int k = 0; k < plan->count; k++) {
    rdc_panel *part;
    RDC_TRY(rdc_mesh_add(mesh, panel, k ? plan->parts[k - 1].hi : panel->lo, plan->parts[k].hi,
                         plan->parts[k].order, &part));
    part->end[0].levels = part->end[1].levels = 0;
  }
  return RDC_OK;
}

/* Trouble at an end of a cell is met with cells that shrink geometrically towards it, trouble at a
 * point inside with a cut there, and trouble all over with a higher order or else a bisection. */
#include "solve/adaptive/refine.h"

#include "base/vector.h"
#include "solve/quadrature/roughness.h"

enum { RATIO = 4, FIRST_LEVELS = 2, MAX_LEVELS = 10, PROBE_STEP = 64 };

/* The residual of a cell's worst function, anywhere in the cell. */
typedef struct {
  rdc_sampler sampler;
  rdc_mesh *mesh;
  const rdc_survey *survey;
  const rdc_finding *finding;
  rdc_cell *cell;
  double lo, hi;
} patient;

static rdc_status sample_residual(rdc_sampler *self, rdc_context *cx, int count, const double *t,
                                  const double *none, double *values) {
  const patient *p = (patient *)self;
  int column = p->finding->column;
  const double *nodal = p->survey->values + rdc_at(column, p->mesh->size) + p->cell->first;
  (void)cx, (void)none;
  RDC_TRY(rdc_survey_evaluate(p->mesh, p->survey, column, 1, count, t, values, NULL));
  for (int k = 0; k < count; k++)
    values[k] =
        (values[k] - rdc_panel_value(&p->cell->on.panel, nodal, t[k])) / p->survey->units[column];
  return RDC_OK;
}

static rdc_status add(const patient *p, double lo, double hi, int order, rdc_cell **part) {
  RDC_TRY(rdc_mesh_add(p->mesh, p->cell, lo, hi, order, part));
  (*part)->before = p->finding->residual;
  return RDC_OK;
}

static bool can_cut(double lo, double at, double hi) {
  return lo < at && at < hi && rdc_order_limit(lo, at) && rdc_order_limit(at, hi);
}

static rdc_status cut(const patient *p, double at, int order, bool sharp) {
  rdc_cell *left, *right;
  RDC_TRY(add(p, p->lo, at, order, &left));
  RDC_TRY(add(p, at, p->hi, order, &right));
  left->end[1].sharp = right->end[0].sharp = sharp;
  left->end[0].levels = right->end[1].levels = 0;
  return RDC_OK;
}

/* What the bound must be divided by; below the floor there is nothing to gain. */
static double excess(const rdc_finding *finding) {
  return finding->bound / fmax(finding->target, finding->rounding);
}

/* The fall in log(residual) for each level of the last grading towards an end, or 0. */
static double rate_of(const patient *p, int side) {
  int levels = p->cell->end[side].levels;
  return levels ? fmax(0, log(p->cell->before / p->finding->residual) / levels) : 0;
}

/* Lists the new edges towards one end, outermost first. They stop at the first sliver. */
static int plan_grading(const patient *p, int side, double *edges) {
  double end = side ? p->hi : p->lo, span = (side ? p->lo : p->hi) - end;
  int most = rdc_min(MAX_LEVELS, rdc_max(FIRST_LEVELS, 2 * p->cell->end[side].levels)), count = 0;
  int levels = (int)fmin(most, ceil(log(2 * excess(p->finding)) / fmax(rate_of(p, side), 1e-3)));
  while (count < levels &&
         (p->cell->sliver || fabs(span) > rdc_sliver_width(p->mesh->q.length, end))) {
    span /= RATIO;
    if (!rdc_order_limit(fmin(end, end + span), fmax(end, end + span))) break;
    edges[count++] = end + span;
  }
  return count;
}

/* With the singularity a third of its width away, a cell gains a factor of 3 for each node. */
static int graded_order(const patient *p, int side, int level) {
  double nodes = 2 + (log(excess(p->finding)) - level * rate_of(p, side)) / log(3);
  return nodes <= RDC_LOW_ORDER ? RDC_LOW_ORDER : nodes <= 24 ? 24 : RDC_MIDDLE_ORDER;
}

static rdc_status add_graded(const patient *p, int side, int count, const double *edges,
                             int level) {
  double end = side ? p->hi : p->lo, outer = edges[level];
  double inner = level + 1 < count ? edges[level + 1] : end;
  rdc_cell *part;
  RDC_TRY(add(p, fmin(inner, outer), fmax(inner, outer),
              inner == end ? RDC_LOW_ORDER : graded_order(p, side, level + 1), &part));
  if (inner != end) return RDC_OK;
  part->end[side].levels = count;
  bool thin = fabs(outer - end) <= rdc_sliver_width(p->mesh->q.length, end);
  part->end[side].sharp |= thin && isfinite(rdc_domain_x(&p->mesh->q.problem.domain, end));
  part->sliver |= thin && part->end[side].sharp;
  return RDC_OK;
}

static rdc_status grade(const patient *p, const bool *hot, bool *done) {
  double edges[2][MAX_LEVELS];
  int count[2];
  for (int side = 0; side < 2; side++)
    count[side] = hot[side] ? plan_grading(p, side, edges[side]) : 0;
  *done = count[0] + count[1] > 0;
  if (!*done) return RDC_OK;
  rdc_cell *part;
  for (int level = count[0] - 1; level >= 0; level--)
    RDC_TRY(add_graded(p, 0, count[0], edges[0], level));
  int order =
      rdc_max(graded_order(p, count[1] > 0, 0), rdc_min(p->cell->on.panel.order, RDC_MIDDLE_ORDER));
  RDC_TRY(add(p, count[0] ? edges[0][0] : p->lo, count[1] ? edges[1][0] : p->hi, order, &part));
  part->end[0].levels = part->end[1].levels = 0;
  for (int level = 0; level < count[1]; level++)
    RDC_TRY(add_graded(p, 1, count[1], edges[1], level));
  return RDC_OK;
}

/* Cuts at the roughest place in a window, if that is a point or `lone` says that any will do. */
static rdc_status cut_within(patient *p, const double *window, bool lone, bool *done) {
  int order = p->cell->on.panel.order;
  rdc_spot spot;
  RDC_TRY(rdc_locate(p->mesh->cx, &p->sampler, window, 0x1p-80 * (p->hi - p->lo),
                     p->finding->rounding + p->finding->quadrature, &spot));
  bool sharp = spot.width <= 1e-6 * (p->hi - p->lo) + 64 * rdc_spacing(spot.at, spot.at);
  if (!sharp && !lone) return RDC_OK;
  double margin = 4 * spot.width;
  const double *checks = p->cell->checks;
  if (spot.at < checks[0] + margin || spot.at > checks[p->cell->check_count - 1] - margin ||
      !can_cut(p->lo, spot.at, p->hi)) {
    bool right = spot.at - p->lo > p->hi - spot.at;
    return 16 * fmin(spot.at - p->lo, p->hi - spot.at) < p->hi - p->lo
               ? grade(p, (bool[]){!right, right}, done)
               : RDC_OK;
  }
  *done = true;
  p->mesh->blur += spot.blur;
  return cut(p, spot.at, sharp ? rdc_min(order, RDC_MIDDLE_ORDER) : order, sharp);
}

static rdc_status cut_at_peak(patient *p, bool *done) {
  int first =
      rdc_max(0, rdc_min(p->finding->peak - RDC_WINDOW / 2, p->cell->check_count - RDC_WINDOW));
  return cut_within(p, p->cell->checks + first, p->finding->lone, done);
}

/* The residuals of the worst function at the checks, and the largest but for the outermost two. */
static const double *residuals_of(const patient *p, double *inner) {
  const double *residuals =
      p->survey->residuals + rdc_at(p->finding->column, p->mesh->rows) + p->cell->first_check;
  *inner = rdc_largest(p->cell->check_count - 2, residuals + 1);
  return residuals;
}

/* A singular end spoils the checks beyond the first node too. A jump before that node does not. */
static rdc_status cut_before_nodes(patient *p, int side, bool *done) {
  const rdc_cell *cell = p->cell;
  int outermost = side * (cell->check_count - 1);
  double inner, window[RDC_WINDOW], probe = cell->checks[outermost];
  double node = cell->on.nodes[side ? cell->on.panel.order - 1 : 0];
  const double *residuals = residuals_of(p, &inner);
  if (fabs(residuals[outermost]) < 1e4 * inner) return RDC_OK;
  for (int k = 0; k < RDC_WINDOW; k++) window[k] = probe + (node - probe) * k / (RDC_WINDOW - 1);
  return cut_within(p, window, false, done);
}

static rdc_status spread(const patient *p, bool *done) {
  int order = p->cell->on.panel.order;
  double middle = p->lo + (p->hi - p->lo) / 2;
  rdc_cell *part;
  *done = true;
  if (order < rdc_order_limit(p->lo, p->hi))
    return add(p, p->lo, p->hi, rdc_min(2 * order, RDC_MAX_ORDER), &part);
  if (can_cut(p->lo, middle, p->hi))
    return cut(p, middle, excess(p->finding) > 100 ? order : rdc_min(order, 48), false);
  *done = false;
  return RDC_OK;
}

/* A formula such as (exp(x) - 1) / x loses its digits just beside an end. So long as the residual
 * there is no more than that noise, the outermost check moves in until the noise is harmless. */
static rdc_status quieten(patient *p, int side, bool *done) {
  const rdc_cell *cell = p->cell;
  int order = cell->on.panel.order, last = cell->check_count - 1;
  double end = side ? p->hi : p->lo, inwards = side ? -1 : 1;
  double gap = fabs(cell->on.nodes[side ? order - 1 : 0] - end);
  double elsewhere;
  residuals_of(p, &elsewhere);
  elsewhere *= 16 / p->survey->units[p->finding->column];
  double apart = fabs(cell->checks[side ? last : 0] - end), farthest = gap / 4;
  if (2 * apart > farthest) return RDC_OK;
  for (bool moved = false;; moved = true) {
    double t = end + inwards * apart, noise, residual;
    RDC_TRY(rdc_noise(p->mesh->cx, &p->sampler, t,
                      inwards * fmax(apart / 4, 32 * rdc_spacing(t, t)), &noise));
    RDC_TRY(rdc_sample(p->mesh->cx, &p->sampler, 1, &t, NULL, &residual));
    if (!(fabs(residual) <= 8 * noise + (moved ? elsewhere + p->finding->target : 0)))
      return RDC_OK;
    if (moved && (32 * noise <= p->finding->target || apart == farthest)) break;
    apart = fmin(PROBE_STEP * apart, farthest);
  }
  rdc_cell *part;
  p->cell->end[side].probe = apart;
  *done = true;
  return rdc_mesh_add(p->mesh, cell, p->lo, p->hi, order, &part);
}

/* Asked only where the last refinement gained little, since it takes rows of its own. */
static rdc_status test_for_noise(patient *p, bool *done) {
  double noise;
  RDC_TRY(rdc_noise_within(p->mesh->cx, &p->sampler, p->lo, p->hi, p->mesh->q.length, &noise));
  /* Beside an end, 1 - x^2 rounds in long steps. They are too small and too many to be
   * worth cuts. */
  double width = p->hi - p->lo;
  if (p->finding->residual > 32 * noise && width < 1e-4 * p->mesh->q.length &&
      p->finding->residual < 1e-7 * p->finding->size)
    RDC_TRY(rdc_noise(p->mesh->cx, &p->sampler, p->lo + 0.4142 * width, width / 32, &noise));
  if (p->finding->residual > 32 * noise) return RDC_OK;
  *done = p->cell->noisy = true;
  return rdc_mesh_pass(p->mesh, p->cell);
}

/* Sets *done if it has put the cell, or its parts, in the next mesh. */
static rdc_status treat(patient *p, bool *done) {
  const rdc_finding *finding = p->finding;
  if (p->cell->before > 0 && 4 * finding->residual > p->cell->before)
    RDC_TRY(test_for_noise(p, done));
  for (int side = 0; side < 2; side++) {
    if (!*done && finding->hot[side] && p->cell->end[side].levels == 0)
      RDC_TRY(quieten(p, side, done));
    if (!*done && finding->hot[side]) RDC_TRY(cut_before_nodes(p, side, done));
  }
  if (!*done) RDC_TRY(grade(p, finding->hot, done));
  if (!*done && finding->peak >= 0) RDC_TRY(cut_at_peak(p, done));
  if (!*done && !(p->cell->sliver && (finding->hot[0] || finding->hot[1])))
    RDC_TRY(spread(p, done));
  return RDC_OK;
}

/* Towards infinity the quadrature cannot subdivide, so the mesh has to reduce its error. */
static rdc_status treat_tail(patient *p, bool *done) {
  const rdc_mesh *mesh = p->mesh;
  const rdc_domain *domain = &mesh->q.problem.domain;
  bool hot[] = {isinf(rdc_domain_x(domain, p->lo)), isinf(rdc_domain_x(domain, p->hi))};
  rdc_finding finding = *p->finding;
  finding.bound = 0;
  /* The cell's own rows have errors of another kind, which would grow with the distance. */
  for (int i = 0; (hot[0] || hot[1]) && i < mesh->rows; i++)
    if (mesh->t[i] < p->lo || mesh->t[i] > p->hi)
      finding.bound = fmax(finding.bound, mesh->errors[rdc_at(i, mesh->blocks) + p->cell->index] *
                                              finding.density);
  if (finding.bound <= fmax(finding.target, DBL_EPSILON)) return RDC_OK;
  patient tail = *p;
  finding.residual = finding.bound;
  tail.finding = &finding;
  return grade(&tail, hot, done);
}

static rdc_status examine(rdc_mesh *mesh, const rdc_survey *survey, rdc_cell *cell, bool *done) {
  const rdc_finding *finding = &survey->findings[cell->index];
  double lo = cell->on.panel.lo, hi = cell->on.panel.hi, middle = lo + (hi - lo) / 2;
  rdc_sampler residual = {.name = "the residual", .points = sample_residual};
  patient p = {residual, mesh, survey, finding, cell, lo, hi};
  RDC_TRY(treat_tail(&p, done));
  bool curable = !cell->noisy && finding->residual > rdc_finding_floor(finding);
  if (!*done && curable && finding->bound > finding->target) RDC_TRY(treat(&p, done));
  if (*done || !finding->halve || !can_cut(lo, middle, hi)) return RDC_OK;
  *done = true;
  return cut(&p, middle, rdc_min(cell->on.panel.order, RDC_MIDDLE_ORDER), false);
}

rdc_status rdc_refine(rdc_mesh *mesh, int count, const rdc_survey *surveys, bool *changed) {
  *changed = false;
  for (int k = 0; k < mesh->cells.count; k++) {
    bool done = false;
    for (int s = 0; s < count && !done; s++)
      RDC_TRY(examine(mesh, &surveys[s], mesh->cells.at[k], &done));
    *changed |= done;
    if (!done) RDC_TRY(rdc_mesh_pass(mesh, mesh->cells.at[k]));
  }
  rdc_mesh_commit(mesh);
  return RDC_OK;
}

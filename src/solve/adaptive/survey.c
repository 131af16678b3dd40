#include "solve/adaptive/survey.h"

#include "base/vector.h"
#include "solve/dense.h"

/* The residual at a singular end is beyond the reach of the outermost check. */
static const double SLIVER_SAFETY = 6;

static const double ROUNDING = 4 * DBL_EPSILON; /* of each term in a row */

double rdc_finding_floor(const rdc_finding *finding) {
  return 6 * finding->rounding + 4 * finding->quadrature;
}

/* Far out on a tail, a formula may overflow long after its value has become nothing. */
static void forgive_overflow(const rdc_mesh *mesh, double *values) {
  const rdc_domain *domain = &mesh->q.problem.domain;
  double start = 0, largest = 0, last = -1;
  for (int i = 0; i < mesh->rows; i++)
    if (!isfinite(values[i])) start = fmax(start, rdc_domain_nearness(domain, mesh->t[i]));
  for (int i = 0; i < mesh->rows; i++) {
    if (!isfinite(values[i])) continue;
    largest = fmax(largest, fabs(values[i]));
    if (rdc_domain_nearness(domain, mesh->t[i]) <= 1.5 * start) last = fmax(last, fabs(values[i]));
  }
  if (start > RDC_FAR || last < 0 || last > DBL_EPSILON * largest) return;
  for (int i = 0; i < mesh->rows; i++) values[i] = isfinite(values[i]) ? values[i] : 0;
}

rdc_status rdc_survey_sample(rdc_mesh *mesh, int count, rdc_sampler *const *sources,
                             double **given) {
  double *values = *given = rdc_alloc_matrix(mesh->cx, (size_t)count, (size_t)mesh->rows);
  RDC_TRY(mesh->cx->status);
  for (int c = 0; c < count; c++, values += mesh->rows) {
    RDC_TRY(rdc_sample(mesh->cx, sources[c], mesh->rows, mesh->x, NULL, values));
    if (rdc_first_not_finite(mesh->rows, values) >= 0) forgive_overflow(mesh, values);
    int i = rdc_first_not_finite(mesh->rows, values);
    if (i >= 0) return rdc_fail_not_finite(mesh->cx, sources[c]->name, values[i], mesh->x[i], NULL);
  }
  return RDC_OK;
}

static double size_on(const rdc_mesh *mesh, const rdc_cell *cell, const double *F) {
  return rdc_worse(rdc_largest(cell->on.panel.order, F + cell->first),
                   mesh->checked ? rdc_largest(cell->check_count, F + cell->first_check) : 0);
}

double rdc_survey_unit(const rdc_mesh *mesh, const double *F, bool checks) {
  double all = 0, in_slivers = 0, away = 0, mean = 0;
  for (int k = 0; k < mesh->blocks; k++) {
    const rdc_cell *cell = mesh->cells.at[k];
    double share = rdc_domain_share(&mesh->q.problem.domain, cell->on.panel.lo, cell->on.panel.hi);
    double size =
        checks ? size_on(mesh, cell, F) : rdc_largest(cell->on.panel.order, F + cell->first);
    all = fmax(all, size);
    if (cell->sliver)
      in_slivers = fmax(in_slivers, size);
    else
      mean += share * size;
    if (share > 1e-9) away = fmax(away, size);
  }
  return all == 0 ? 1 : fmax(1e-300, in_slivers > 4 * away && mean > 0 ? mean : all);
}

/* Leaves F in the residuals, and sets the units and each cell's size. */
static rdc_status evaluate_rows(rdc_mesh *mesh, rdc_survey *survey) {
  if (survey->density)
    rdc_multiply(survey->count, mesh->size, mesh->rows, survey->density, mesh->a, mesh->size,
                 survey->residuals);
  for (int c = 0; c < survey->count; c++) {
    double *F = survey->residuals + rdc_at(c, mesh->rows);
    if (survey->given) rdc_add_scaled(mesh->rows, 1, survey->given + rdc_at(c, mesh->rows), F);
    double all = rdc_largest(mesh->rows, F);
    if (!isfinite(all)) return rdc_fail(mesh->cx, RDC_INVALID, "the solution overflows a double");
    if (survey->units[c] == 0) survey->units[c] = rdc_survey_unit(mesh, F, true);
    for (int k = 0; all > survey->units[c] && k < mesh->blocks; k++)
      survey->findings[k].size =
          fmax(survey->findings[k].size, size_on(mesh, mesh->cells.at[k], F) / survey->units[c]);
  }
  return RDC_OK;
}

/* largest[i] = max over the functions of |v[i]|, in units. */
static void gather(const rdc_survey *survey, int length, const double *v, double *largest) {
  for (int c = 0; c < survey->count; c++)
    rdc_raise_to(length, 1 / survey->units[c], v + rdc_at(c, length), largest);
}

static rdc_status bound_errors(rdc_mesh *mesh, rdc_survey *survey) {
  double *density = RDC_NEW(mesh->cx, double, mesh->size);
  double *weights = RDC_NEW(mesh->cx, double, mesh->blocks);
  RDC_TRY(mesh->cx->status);
  if (survey->given) gather(survey, mesh->rows, survey->given, survey->rounding);
  if (survey->density) gather(survey, mesh->size, survey->density, density);
  for (int k = 0; k < mesh->blocks; k++)
    weights[k] = survey->findings[k].density =
        rdc_largest(mesh->cells.at[k]->on.panel.order, density + mesh->cells.at[k]->first);
  double doubt = mesh->doubt ? *mesh->doubt * rdc_largest(mesh->blocks, weights) : 0;
  for (int i = 0; i < mesh->rows; i++) {
    double terms = rdc_dot_abs(mesh->size, mesh->a + rdc_at(i, mesh->size), density);
    survey->rounding[i] =
        ROUNDING * (survey->rounding[i] + terms) + mesh->blur / mesh->q.length * terms + doubt;
    survey->quadrature[i] = rdc_dot(mesh->blocks, mesh->errors + rdc_at(i, mesh->blocks), weights);
  }
  return RDC_OK;
}

/* Whether `value` is above the median. */
static bool exceeds_most(double value, int count, const double *values) {
  int below = 0;
  for (int k = 0; k < count; k++) below += values[k] < value;
  return 2 * below > count;
}

/* The error of interpolation is the nodes' polynomial times a divided difference, and that falls
 * off like the reciprocal of the distance from the nearest singularity. */
static void find_origin(const rdc_cell *cell, const double *residuals, rdc_finding *finding) {
  const rdc_panel *panel = &cell->on.panel;
  int last = cell->check_count - 1;
  double difference[RDC_MAX_CHECKS] = {0}, place[RDC_MAX_CHECKS];
  for (int k = 0; k <= last; k++) {
    double sum = 0;
    place[k] = (cell->checks[k] - panel->lo) / (panel->hi - panel->lo);
    for (int j = 0; j < panel->order; j++)
      sum += panel->barycentric[j] / (place[k] - panel->place[j]);
    difference[k] = fabs(residuals[k] * sum);
  }
  int peak = rdc_index_of_largest(last + 1, difference);
  double far = 0;
  if (peak == 0 || peak == last) {
    for (int side = 0; side < 2; side++)
      finding->hot[side] = exceeds_most(difference[side ? last : 0] / 5, last + 1, difference);
  } else if (exceeds_most(difference[peak] / 3, last + 1, difference)) {
    for (int k = 0; k <= last; k++)
      if (fabs(place[k] - place[peak]) > 0.2) far = fmax(far, difference[k]);
    finding->peak = peak;
    finding->lone = difference[peak] > 2.5 * far;
  }
}

/* A smooth residual peaks between the nodes, at the checks. That of a cusp is far larger at the
 * cusp. */
static void conclude(const rdc_mesh *mesh, const rdc_survey *survey, const rdc_cell *cell,
                     rdc_finding *finding) {
  finding->rounding = size_on(mesh, cell, survey->rounding);
  finding->quadrature = size_on(mesh, cell, survey->quadrature);
  finding->size = fmax(1, finding->size);
  finding->peak = -1;
  finding->target = INFINITY;
  if (!cell->noisy && finding->residual > rdc_finding_floor(finding))
    find_origin(cell, survey->residuals + rdc_at(finding->column, mesh->rows) + cell->first_check,
                finding);
  finding->bound = finding->residual * (finding->peak >= 0                   ? 16
                                        : finding->hot[0] || finding->hot[1] ? 4
                                                                             : 2);
}

/* Turns F into the residual on one cell. */
static rdc_status subtract_polynomials(const rdc_mesh *mesh, rdc_survey *survey,
                                       const rdc_cell *cell) {
  const rdc_panel *panel = &cell->on.panel;
  rdc_finding *finding = &survey->findings[cell->index];
  int checks = mesh->checked ? cell->check_count : 0;
  double *across = rdc_alloc_matrix(mesh->cx, (size_t)panel->order, (size_t)checks);
  RDC_TRY(mesh->cx->status);
  for (int k = 0; k < checks; k++) {
    double basis[RDC_MAX_ORDER];
    rdc_panel_basis(panel, (cell->checks[k] - panel->lo) / (panel->hi - panel->lo), basis);
    for (int j = 0; j < panel->order; j++) across[j * checks + k] = basis[j];
  }
  for (int c = 0; c < survey->count; c++) {
    const double *values = survey->values + rdc_at(c, mesh->size) + cell->first;
    double *r = survey->residuals + rdc_at(c, mesh->rows);
    rdc_add_scaled(panel->order, -1, values, r + cell->first);
    rdc_subtract_combination(panel->order, values, checks, across, r + cell->first_check);
    double residual = size_on(mesh, cell, r) / survey->units[c];
    if (residual > finding->residual) finding->residual = residual, finding->column = c;
  }
  rdc_free(mesh->cx, across);
  return RDC_OK;
}

rdc_status rdc_survey_run(rdc_mesh *mesh, rdc_survey *survey) {
  rdc_context *cx = mesh->cx;
  survey->residuals = RDC_NEW(cx, double, rdc_at(survey->count, mesh->rows));
  survey->rounding = RDC_NEW(cx, double, mesh->rows);
  survey->quadrature = RDC_NEW(cx, double, mesh->rows);
  survey->findings = RDC_NEW(cx, rdc_finding, mesh->blocks);
  RDC_TRY(cx->status);
  RDC_TRY(evaluate_rows(mesh, survey));
  RDC_TRY(bound_errors(mesh, survey));
  for (int k = 0; k < mesh->blocks; k++) {
    RDC_TRY(subtract_polynomials(mesh, survey, mesh->cells.at[k]));
    conclude(mesh, survey, mesh->cells.at[k], &survey->findings[k]);
  }
  return rdc_tick(cx, (double)mesh->rows * mesh->size);
}

void rdc_survey_by_node(const rdc_mesh *mesh, const rdc_survey *survey, const rdc_cell *cell,
                        double *bounds) {
  int order = cell->on.panel.order;
  bool local = cell->sliver && mesh->checked && cell->check_count == order + 1;
  rdc_fill(order, local ? 0 : survey->findings[cell->index].bound, bounds);
  for (int c = 0; local && c < survey->count; c++) {
    const double *residuals = survey->residuals + rdc_at(c, mesh->rows) + cell->first_check;
    for (int side = 0; side < 2; side++)
      rdc_raise_to(order, SLIVER_SAFETY / survey->units[c], residuals + side, bounds);
  }
}

rdc_status rdc_survey_evaluate(rdc_mesh *mesh, const rdc_survey *survey, int first, int columns,
                               int count, const double *t, double *out, double *error) {
  rdc_context *cx = mesh->cx;
  size_t mark = rdc_mark(cx);
  double *a = rdc_alloc_matrix(cx, (size_t)count, (size_t)mesh->size);
  double *errors = RDC_NEW(cx, double, rdc_at(count, mesh->blocks));
  double *x = RDC_NEW(cx, double, count), *given = RDC_NEW(cx, double, count);
  RDC_TRY(cx->status);
  rdc_fill(columns * count, 0, out);
  if (survey->density) {
    RDC_TRY(rdc_mesh_rows(mesh, count, t, a, errors));
    rdc_multiply(columns, mesh->size, count, survey->density + rdc_at(first, mesh->size), a,
                 mesh->size, out);
  }
  for (int k = 0; k < count; k++) x[k] = rdc_domain_x(&mesh->q.problem.domain, t[k]);
  for (int c = 0; survey->sources && c < columns; c++) {
    RDC_TRY(rdc_sample(cx, survey->sources[first + c], count, x, NULL, given));
    rdc_add_scaled(count, 1, given, out + rdc_at(c, count));
  }
  if (error) *error = 0;
  for (int k = 0; error && k < count * mesh->blocks; k++)
    *error += errors[k] * survey->findings[k % mesh->blocks].density;
  rdc_release(cx, mark);
  return RDC_OK;
}

/* A pair with the residual r = K phi - mu phi is exact for an operator within |r| of K, so to first
 * order the eigenvalue is off by its condition number times that. Errors are relative to the first
 * eigenvalue. See docs/estimate.md.
 *
 * That alone would miss a mode that the mesh cannot represent at all, which the projection error
 * rules out. */
#include "goal/mode_error.h"

#include "goal/slivers.h"
#include "goal/ungauge.h"

/* A part of the operator that is well below the last eigenvalue cannot displace it. Nor can one
 * that leaves the moving point terms below it. */
static rdc_status add_projection_error(const rdc_mode_search *search, rdc_collocation *c,
                                       rdc_projections *projections, rdc_attempt *attempt) {
  const rdc_spectrum *spectrum = &search->spectrum;
  const rdc_eigenproblem *problem = &search->problem;
  double first = rdc_yardstick(search, spectrum->count - 1), tol = search->tol, largest = 0;
  double gap = fmax(cabs(spectrum->values[spectrum->count - 1]) - problem->essential_radius,
                    RDC_ISOLATION * problem->essential_radius);
  double *allowed = rdc_alloc_matrix(c->cx, 2, (size_t)c->mesh.count);
  RDC_TRY(c->cx->status);
  double *errors = allowed + c->mesh.count;
  for (int k = 0; k < c->mesh.count; k++)
    allowed[k] = fmax(gap, tol * first) / 2 * attempt->sets->panels[k].size * problem->units[0];
  RDC_TRY(rdc_projection_errors(&c->mesh, problem->units, allowed, projections, errors));
  for (int k = 0; k < c->mesh.count; k++) {
    const rdc_panel *panel = c->mesh.panels[k];
    attempt->bisect[k] |= errors[k] > allowed[k];
    double error = errors[k] / problem->units[panel->unknown];
    if (errors[k] > allowed[k] && error > largest)
      largest = error, attempt->estimate.place = rdc_place_of(&c->mesh, attempt->sets, panel);
  }
  if (largest > 0) attempt->estimate.residual += fmax(2 * tol, largest / first);
  if (largest > 0 || attempt->provisional) return RDC_OK;
  return rdc_require_isolated(c->cx, problem, spectrum, search->request.wanted);
}

/* An unknown that is small in a mode is to be resolved beside its own size too, as far as the
 * errors of the rows allow. Returns whether a finer mesh would do more of that. */
static bool aim_at_own_sizes(const rdc_mode_search *search, const rdc_collocation *c,
                             rdc_residuals *set) {
  const rdc_mesh *mesh = &c->mesh;
  bool unfinished = false;
  for (int v = 0; v < set->count; v++)
    for (int p = 0; p < mesh->count; p++) {
      const rdc_panel *panel = mesh->panels[p];
      rdc_panel_residual *residual = &set->panels[p];
      int k = v / c->equation->parts;
      double size = rdc_size_in_mode(&c->discrete, &search->spectrum, k, panel->unknown);
      double aim = RDC_LOCAL_SHARE * search->tol * rdc_yardstick(search, k) * size;
      double r = rdc_largest_at_points(mesh, panel, set->r + rdc_at(v, mesh->points));
      double least = rdc_residual_floor(residual) + RDC_VANISHED * residual->size;
      if (size == 0 || panel->sliver || !rdc_is_curable(panel, residual) || r <= aim ||
          r <= least * rdc_unit_of(mesh, set, v))
        continue;
      residual->target = fmin(residual->target, residual->bound * aim / r);
      unfinished = true;
    }
  return unfinished;
}

/* After the first mesh the quadrature has a better scale than its own largest term. */
static void rescale_quadrature(const rdc_mode_search *search, rdc_collocation *c, double first) {
  const double *units = search->problem.units;
  if (c->tolerance.relative * first > 0)
    c->tolerance.absolute = c->tolerance.relative * first, c->tolerance.relative = 0;
  for (int t = 0; t < c->equation->term_count; t++) {
    const rdc_term *term = &c->equation->terms[t];
    c->tolerance_units[t] = units[term->equation] / units[term->unknown] / cabs(term->multiplier);
  }
}

/* In a gauge the residual that is promised is exp(u) r, beside exp(u) phi. Where that is magnified
 * more than the eigenvalue's error is, the panel's size is lowered to match. It is bisected if that
 * charges the errors of all its rows with the gain of a few. */
static rdc_status add_own_errors(const rdc_mode_search *search, const rdc_collocation *c,
                                 const rdc_gauge *gauges, double tol, rdc_attempt *attempt) {
  const rdc_mesh *mesh = &c->mesh;
  rdc_panel_residual *panels = attempt->sets->panels;
  double *gains = gauges ? RDC_NEW(c->cx, double, mesh->count) : NULL;
  RDC_TRY(c->cx->status);
  if (gauges)
    RDC_TRY(rdc_gauge_gains(mesh, gauges, search->spectrum.count, c->equation->parts,
                            search->spectrum.vectors, gains));
  for (int k = 0; gauges && k < mesh->count; k++)
    panels[k].size /= gains[k] = fmax(1, gains[k] / search->spectrum.condition);
  rdc_add_local_error(mesh, attempt->sets, tol, &attempt->estimate);
  rdc_add_row_errors(mesh, attempt->sets, &attempt->estimate);
  for (int k = 0; gauges && k < mesh->count; k++) {
    attempt->bisect[k] = gains[k] > 1 && rdc_gauge_is_steep(gauges, mesh->panels[k]) &&
                         rdc_residual_floor(&panels[k]) > tol * panels[k].size;
    panels[k].size *= gains[k];
  }
  return RDC_OK;
}

rdc_status rdc_assess_modes(const rdc_mode_search *search, rdc_collocation *c,
                            const rdc_gauge *gauges, double tol, rdc_projections *projections,
                            rdc_attempt *attempt) {
  rdc_estimate *e = &attempt->estimate;
  double first = rdc_yardstick(search, search->spectrum.count - 1);
  double factor = search->spectrum.condition / (gauges ? 1 - RDC_UNGAUGED_SHARE : 1);
  rescale_quadrature(search, c, first);
  RDC_TRY(rdc_add_sliver_error(c, search->problem.linear.slopes, attempt->sets, first, tol / factor,
                               e));
  RDC_TRY(add_own_errors(search, c, gauges, tol / factor, attempt));
  e->residual *= factor, e->quadrature *= factor, e->rounding *= factor;
  attempt->unfinished =
      c->equation->unknown_count > 1 && aim_at_own_sizes(search, c, attempt->sets);
  return add_projection_error(search, c, projections, attempt);
}

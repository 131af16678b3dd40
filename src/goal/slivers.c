#include "goal/slivers.h"

#include "base/vector.h"
#include "quad/integral.h"

/* A kernel has a few singular points, and their slivers may have this much of tol each. */
static const double SLIVER_SHARE = 1.0 / 16;

/* What the residual at each node of a sliver makes of K phi, in the row outside the slivers where
 * all of them make most. */
static rdc_status effects_elsewhere(const rdc_collocation *c, const double *slopes,
                                    const rdc_residuals *set, double **effects) {
  const rdc_mesh *mesh = &c->mesh;
  double *bounds = RDC_NEW(c->cx, double, mesh->size), *rows = RDC_NEW(c->cx, double, mesh->size);
  double *weights = RDC_NEW(c->cx, double, mesh->size);
  double *density = RDC_NEW(c->cx, double, c->discrete.density_size);
  *effects = RDC_NEW(c->cx, double, mesh->size);
  RDC_TRY(c->cx->status);
  for (int k = 0; k < mesh->count; k++) {
    const rdc_panel *panel = mesh->panels[k];
    if (panel->sliver)
      rdc_bounds_by_node(mesh, set, panel, bounds + panel->at.first);
    else
      rdc_fill(panel->order, 1 / set->panels[k].size, weights + panel->at.first);
  }
  rdc_spread_bounds(&c->discrete, slopes, bounds, density);
  rdc_collocation_bound(c, density, false, rows);
  rdc_weigh(mesh->size, weights, rows);
  int worst = rdc_index_of_largest(mesh->size, rows);
  rdc_fill(mesh->size, 0, rows);
  rows[worst] = weights[worst];
  rdc_fill(c->discrete.density_size, 0, density);
  rdc_collocation_bound_transposed(c, rows, density);
  rdc_gather_bounds(&c->discrete, slopes, density, *effects);
  rdc_weigh(mesh->size, bounds, *effects);
  return RDC_OK;
}

/* For each panel, its part in <phi, 1> / <phi, phi>, with phi as large as any of the modes and each
 * unknown in its unit. The inner product is the sum of those of the integrals. */
static rdc_status weights_in_eigenvalue(const rdc_collocation *c, const rdc_residuals *set,
                                        double first, double **weights) {
  double *own = *weights = RDC_NEW(c->cx, double, c->mesh.count), squares = 0, mass;
  RDC_TRY(c->cx->status);
  for (int t = 0; t < c->equation->term_count; t++) {
    const rdc_term *term = &c->equation->terms[t];
    const rdc_position *start = &c->mesh.starts[term->unknown];
    const double *size = set->density_size + c->discrete.terms[t].first;
    double unit = rdc_scale_of(&c->mesh, set, 0, term->unknown);
    for (int k = start->index; term->kind == RDC_INTEGRAL && k < start[1].index; k++) {
      const rdc_panel *panel = c->mesh.panels[k];
      double phi = first * rdc_largest(panel->order, size + (panel->at.first - start->first)) /
                   cabs(term->multiplier) / unit;
      RDC_TRY(rdc_weight_between(&c->quadratures[t], panel->lo, panel->hi, &mass));
      own[k] += mass * phi / unit;
      squares += mass * phi * phi;
    }
  }
  if (squares > 0) rdc_scale(c->mesh.count, 1 / squares, own);
  return RDC_OK;
}

/* A sliver counts for its effect on the rest of a mode, and for its part in the change
 * <phi, r> / <phi, phi> of an eigenvalue. The second shows when a mode lives in the slivers, as
 * those of a continuous spectrum do. */
rdc_status rdc_add_sliver_error(const rdc_collocation *c, const double *slopes, rdc_residuals *set,
                                double first, double tol, rdc_estimate *e) {
  double *effects, *weights, largest = 0;
  RDC_TRY(effects_elsewhere(c, slopes, set, &effects));
  RDC_TRY(weights_in_eigenvalue(c, set, first, &weights));
  for (int k = 0; k < c->mesh.count; k++) {
    const rdc_panel *panel = c->mesh.panels[k];
    rdc_panel_residual *residual = &set->panels[k];
    if (!panel->sliver || residual->largest == 0) continue;
    double effect = fmax(rdc_sum_abs(panel->order, effects + panel->at.first) / first,
                         weights[k] * residual->largest);
    residual->target = residual->bound * SLIVER_SHARE * tol / effect;
    if (effect > largest) largest = effect, e->place = rdc_place_of(&c->mesh, set, panel);
    e->residual += effect;
  }
  return RDC_OK;
}

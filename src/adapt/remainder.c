/* The error of a fit is a residual like any other. A remainder is none, since the result has it
 * again, and only its integral is missing from each row. */
#include "adapt/remainder.h"

#include "adapt/loss.h"

/* The rest of the estimate is pursued this far, even where the fits have taken nearly all of tol.
 */
static const double LEAST_LEFT = 1.0 / 32;

/* A remainder within this many rounding units of the data is their rounding. */
static const double ROUNDING_UNITS = 64;

typedef struct {
  const rdc_collocation *c;
  rdc_data *data;
  rdc_propagation of;
} weigher;

/* The largest over the set, in its units. */
static rdc_remainder remainder_on(weigher own, const rdc_panel *panel) {
  rdc_remainder most = {0};
  for (int k = 0; k < own.of.sets->count; k++) {
    const rdc_remainder *one =
        &own.of.sets->remainders[rdc_at(k, own.c->mesh.count) + panel->at.index];
    double unit = rdc_unit_of(&own.c->mesh, own.of.sets, k);
    if (!one->fitted) continue;
    most.bound = rdc_worse(most.bound, one->bound / unit);
    most.error = fmax(most.error, one->error / unit);
  }
  return most;
}

/* A set with the solutions' sizes, and no residuals or errors yet. */
static rdc_status empty_set(weigher own, rdc_residuals *set) {
  const rdc_mesh *mesh = &own.c->mesh;
  *set = *own.of.sets;
  set->count = 1;
  set->r = RDC_NEW(mesh->cx, double, mesh->points);
  set->rounding = RDC_NEW(mesh->cx, double, mesh->points);
  set->quadrature = RDC_NEW(mesh->cx, double, mesh->points);
  set->panels = RDC_NEW(mesh->cx, rdc_panel_residual, mesh->count);
  RDC_TRY(mesh->cx->status);
  for (int p = 0; p < mesh->count; p++)
    set->panels[p] = (rdc_panel_residual){.size = own.of.sets->panels[p].size, .target = INFINITY};
  return RDC_OK;
}

static void set_bound(const rdc_mesh *mesh, const rdc_panel *panel, double bound,
                      rdc_residuals *set) {
  set->panels[panel->at.index].largest = set->panels[panel->at.index].bound = bound;
  rdc_fill(rdc_tests_in(mesh, panel), bound * rdc_unit_of(mesh, set, 0),
           set->r + panel->at.first_test);
}

static rdc_status propagate(weigher own, rdc_residuals *set, double tol, rdc_estimate *e) {
  rdc_propagation of = own.of;
  of.count = 1, of.sets = set;
  return rdc_add_propagated_error(own.c, of, tol, e);
}

static rdc_status add_error_of_fits(weigher own, rdc_estimate *e) {
  const rdc_mesh *mesh = &own.c->mesh;
  rdc_residuals set;
  double local = 0, x = 0;
  RDC_TRY(empty_set(own, &set));
  for (int p = 0; p < mesh->count; p++) {
    const rdc_panel *panel = mesh->panels[p];
    double error = remainder_on(own, panel).error;
    set_bound(mesh, panel, error, &set);
    set.panels[p].rounding = own.of.sets->panels[p].rounding;
    if (panel->sliver || !(error / set.panels[p].size > local)) continue;
    local = error / set.panels[p].size;
    x = rdc_domain_x(panel->domain, panel->lo + (panel->hi - panel->lo) / 2);
  }
  if (local > 0) RDC_TRY(propagate(own, &set, INFINITY, e));
  e->residual += local, e->place = (rdc_diagnosis){.cause = RDC_NOISY_DATA, .x = x};
  return RDC_OK;
}

static rdc_status loss_on(weigher own, const rdc_panel *panel, const rdc_panel_loss **loss) {
  const rdc_mesh *mesh = &own.c->mesh;
  if (!own.data->losses) own.data->losses = RDC_NEW(mesh->cx, rdc_panel_loss, mesh->count);
  RDC_TRY(mesh->cx->status);
  rdc_panel_loss *kept = &own.data->losses[panel->at.index];
  *loss = kept;
  return kept->measured ? RDC_OK : rdc_measure_loss(mesh, panel->unknown, &panel->gauss, kept);
}

static void add_to_near_rows(const rdc_mesh *mesh, const rdc_panel *panel, double error,
                             double *rows) {
  rdc_interval near = rdc_near_rows(&panel->gauss.basis);
  const rdc_position *start = &mesh->starts[panel->unknown];
  for (int j = panel->at.first; j < start[1].first && mesh->t[j] < near.hi; j++) rows[j] += error;
  for (int j = panel->at.first - 1; j >= start->first && mesh->t[j] > near.lo; j--)
    rows[j] += error;
}

/* Makes the plain remainders the set's residuals, and the others errors in its rows. `parts`
 * receives what each panel has in the largest of those, counting a far one once for each panel. */
static rdc_status list_remainders(weigher own, rdc_residuals *set, double *parts) {
  const rdc_mesh *mesh = &own.c->mesh;
  int unknowns = own.c->equation->unknown_count;
  double *far = RDC_NEW(mesh->cx, double, unknowns), largest = 0;
  RDC_TRY(mesh->cx->status);
  for (int p = 0; p < mesh->count; p++) {
    const rdc_panel *panel = mesh->panels[p];
    const rdc_panel_loss *loss = NULL;
    double bound = remainder_on(own, panel).bound, rounding = own.of.sets->panels[p].rounding;
    if (!(bound <= ROUNDING_UNITS * rounding)) RDC_TRY(loss_on(own, panel, &loss));
    if (!loss || loss->plain) {
      set_bound(mesh, panel, bound, set), set->panels[p].rounding = rounding;
      continue;
    }
    add_to_near_rows(mesh, panel, bound * loss->near, set->quadrature);
    parts[p] = 2 * bound * loss->near / rdc_scale_of(mesh, set, 0, panel->unknown);
    for (int u = 0; u < unknowns; u++) {
      far[u] += bound * loss->far[u];
      parts[p] += mesh->count * bound * loss->far[u] / rdc_scale_of(mesh, set, 0, u);
    }
  }
  for (int u = 0; u < unknowns; u++)
    for (int j = mesh->starts[u].first; j < mesh->starts[u + 1].first; j++) {
      set->quadrature[j] += far[u];
      largest = fmax(largest, set->quadrature[j] / rdc_scale_of(mesh, set, 0, u));
    }
  if (largest > 0) rdc_scale(mesh->count, 1 / largest, parts);
  return RDC_OK;
}

/* A nonlinear equation is linearised at p, so there the remainder must be small in itself. */
static rdc_status add_effect_of_remainders(weigher own, double tol, rdc_estimate *e) {
  const rdc_mesh *mesh = &own.c->mesh;
  rdc_residuals set;
  double *parts = RDC_NEW(mesh->cx, double, mesh->count), share = RDC_QUADRATURE_SHARE * tol;
  RDC_TRY(empty_set(own, &set));
  RDC_TRY(list_remainders(own, &set, parts));
  RDC_TRY(propagate(own, &set, tol / 2, e));
  if (!rdc_is_linear(own.c->equation)) rdc_add_local_error(mesh, &set, tol / 4, e);
  for (int p = 0; p < mesh->count; p++) {
    double excess = rdc_is_curable(mesh->panels[p], &set.panels[p])
                        ? set.panels[p].bound / set.panels[p].target
                        : 0;
    if (e->quadrature > share) excess = fmax(excess, 2 * parts[p] * e->quadrature / share);
    own.data->excess[p] = fmax(own.data->excess[p], excess);
  }
  return RDC_OK;
}

rdc_status rdc_add_remainder_error(const rdc_collocation *c, rdc_data *data, rdc_propagation of,
                                   double *tol, rdc_estimate *e) {
  weigher own = {c, data, of};
  rdc_estimate of_fits = {0}, of_remainders = {.place.cause = RDC_UNRESOLVED_SOLUTION};
  RDC_TRY(add_error_of_fits(own, &of_fits));
  double fixed = rdc_estimate_total(&of_fits), left = fmax(*tol - fixed, LEAST_LEFT * *tol);
  RDC_TRY(add_effect_of_remainders(own, left, &of_remainders));
  double reducible = rdc_estimate_total(&of_remainders);
  *tol = left - fmin(reducible, RDC_LOCAL_SHARE * left);
  e->residual += fixed + reducible;
  e->place = fixed > reducible ? of_fits.place : of_remainders.place;
  if (isfinite(left)) data->fixed = fmax(data->fixed, fixed);
  return RDC_OK;
}

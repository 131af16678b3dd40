/* The error of a fit is a residual like any other. A remainder is none, since the result has it
 * again, and only its integral is missing from each row. */
#include "adapt/remainder.h"

#include "adapt/density.h"
#include "adapt/loss.h"

/* The rest of the estimate is pursued this far, even where the fits have taken nearly all of tol.
 * If they have taken more, it is pursued only as far as they have gone over.
 */
static const double LEAST_LEFT = 1.0 / 32;

/* A remainder within this many rounding units of the data is their rounding. */
static const double ROUNDING_UNITS = 64;

/* On a large mesh, one below this part of tol is not worth the rows that would measure its loss. */
static const double SMALL = 1.0 / 64;
enum { MANY_PANELS = 64 };

/* One within this many errors of its fit is the seams between the pieces. No mesh is worth refining
 * for those, so up to this part of tol they count as that error. */
static const double SEAMS = 8, MOST_OF_SEAMS = 1.0 / 16;

typedef struct {
  const rdc_collocation *c;
  rdc_data *data;
  rdc_propagation of;
} weigher;

/* The largest over the set, in its units. */
static rdc_remainder remainder_on(weigher own, const rdc_panel *panel) {
  rdc_remainder most = {0};
  for (int k = 0; k < own.of.sets->count; k++) {
    const rdc_remainder *one = rdc_remainder_in(&own.c->mesh, own.of.sets, k, panel);
    double unit = rdc_unit_of(&own.c->mesh, own.of.sets, k);
    if (!one) continue;
    most.bound = rdc_worse(most.bound, one->bound / unit);
    most.error = fmax(most.error, one->error / unit);
  }
  if (most.bound <= fmin(SEAMS * most.error, MOST_OF_SEAMS * own.data->tol))
    most.error += most.bound, most.bound = 0;
  return most;
}

/* The same for the densities that are averaged on it. Each term's own goes in `densities`, which is
 * its error, or else its bound. */
static double add_densities(weigher own, const rdc_panel *panel, bool errors, double *densities) {
  const rdc_discrete *discrete = &own.c->discrete;
  const rdc_averaged_panel *averaged = rdc_averaged(own.data, panel);
  double most = 0, unit = rdc_unit_of(&own.c->mesh, own.of.sets, 0);
  for (int t = 0; averaged && t < own.c->equation->term_count; t++) {
    const rdc_term *term = &own.c->equation->terms[t];
    if (term->unknown != panel->unknown) continue;
    rdc_remainder one = rdc_density_remainder(own.c->equation, averaged, t);
    double size = *rdc_largest_averaged(own.c->equation, averaged, t, -1);
    double value = (errors ? (one.fitted ? one.error : 0) : one.fitted ? one.bound : size) / unit;
    most = one.fitted ? fmax(most, value) : INFINITY;
    if (densities)
      rdc_fill(panel->order, rdc_rotation_bound(term) * value,
               densities + discrete->terms[t].first +
                   (panel->at.first - discrete->terms[t].column));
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
  double local = 0, x = 0, *densities = RDC_NEW(mesh->cx, double, own.c->discrete.density_size);
  RDC_TRY(empty_set(own, &set));
  for (int p = 0; p < mesh->count; p++) {
    const rdc_panel *panel = mesh->panels[p];
    double error = remainder_on(own, panel).error;
    set_bound(mesh, panel, error, &set);
    set.panels[p].rounding = own.of.sets->panels[p].rounding;
    add_densities(own, panel, true, densities);
    if (panel->sliver || !(error / set.panels[p].size > local)) continue;
    local = error / set.panels[p].size;
    x = rdc_domain_x(panel->domain, panel->lo + (panel->hi - panel->lo) / 2);
  }
  if (own.data->averages) rdc_collocation_bound(own.c, densities, false, set.quadrature);
  RDC_TRY(propagate(own, &set, INFINITY, e));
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

/* What the remainders of all the panels add up to. */
typedef struct {
  rdc_residuals set; /* has the plain ones as its residuals, and the others as errors in its rows */
  double *far;       /* the part of those that all the rows of an equation have */
  double *densities; /* plain remainders of averaged densities */
  double *parts;     /* of each panel in the rows' errors, counting a far one once for each panel */
} tally;

static rdc_status count_remainder(weigher own, const rdc_panel *panel, tally *all) {
  const rdc_mesh *mesh = &own.c->mesh;
  const rdc_panel_loss *loss = NULL;
  int p = panel->at.index;
  double of_data = remainder_on(own, panel).bound, rounding = own.of.sets->panels[p].rounding;
  double bound = rdc_worse(of_data, add_densities(own, panel, false, NULL));
  double least =
      fmax(ROUNDING_UNITS * rounding, mesh->count > MANY_PANELS ? SMALL * own.data->tol : 0);
  if (!(bound <= least) && isfinite(bound) &&
      (own.data->averaged[p] || rdc_is_linear(own.c->equation)))
    RDC_TRY(loss_on(own, panel, &loss));
  if (!loss || loss->plain) {
    set_bound(mesh, panel, of_data, &all->set), all->set.panels[p].rounding = rounding;
    if (add_densities(own, panel, false, all->densities) > ROUNDING_UNITS * rounding)
      all->parts[p] = INFINITY;
    return RDC_OK;
  }
  add_to_near_rows(mesh, panel, bound * loss->near, all->set.quadrature);
  all->parts[p] = 2 * bound * loss->near / rdc_scale_of(mesh, &all->set, 0, panel->unknown);
  for (int u = 0; u < own.c->equation->unknown_count; u++) {
    all->far[u] += bound * loss->far[u];
    all->parts[p] += mesh->count * bound * loss->far[u] / rdc_scale_of(mesh, &all->set, 0, u);
  }
  return RDC_OK;
}

/* The parts end up relative to the largest error of a row. */
static rdc_status count_remainders(weigher own, tally *all) {
  const rdc_mesh *mesh = &own.c->mesh;
  int unknowns = own.c->equation->unknown_count;
  double largest = 0;
  all->far = RDC_NEW(mesh->cx, double, unknowns),
  all->parts = RDC_NEW(mesh->cx, double, mesh->count);
  all->densities = RDC_NEW(mesh->cx, double, own.c->discrete.density_size);
  RDC_TRY(empty_set(own, &all->set));
  for (int p = 0; p < mesh->count; p++) RDC_TRY(count_remainder(own, mesh->panels[p], all));
  if (own.data->averages) rdc_collocation_bound(own.c, all->densities, false, all->set.quadrature);
  for (int u = 0; u < unknowns; u++)
    for (int j = mesh->starts[u].first; j < mesh->starts[u + 1].first; j++) {
      all->set.quadrature[j] += all->far[u];
      largest = fmax(largest, all->set.quadrature[j] / rdc_scale_of(mesh, &all->set, 0, u));
    }
  if (largest > 0) rdc_scale(mesh->count, 1 / largest, all->parts);
  return RDC_OK;
}

/* The worst row of a causal equation reads nothing beyond it, and so sets no target there. Those
 * panels are taken to have the amplification of the others. */
static void complete_targets(const rdc_mesh *mesh, double excess, rdc_residuals *set) {
  double largest = 0;
  for (int p = 0; p < mesh->count; p++)
    largest = fmax(largest, set->panels[p].bound / set->panels[p].size);
  for (int p = 0; p < mesh->count && excess > 1; p++)
    set->panels[p].target = fmin(set->panels[p].target, largest * set->panels[p].size / excess);
}

/* Where a nonlinearity is not averaged it is linearised at p, so a plain remainder must be small in
 * itself. */
static rdc_status add_effect_of_remainders(weigher own, double tol, rdc_estimate *e) {
  const rdc_mesh *mesh = &own.c->mesh;
  double share = RDC_QUADRATURE_SHARE * tol;
  tally all;
  RDC_TRY(count_remainders(own, &all));
  RDC_TRY(propagate(own, &all.set, tol / 2, e));
  complete_targets(mesh, e->residual / share, &all.set);
  if (!rdc_is_linear(own.c->equation)) rdc_add_local_error(mesh, &all.set, tol / 4, e);
  for (int p = 0; p < mesh->count; p++) {
    const rdc_panel_residual *plain = &all.set.panels[p];
    double excess = rdc_is_curable(mesh->panels[p], plain) ? plain->bound / plain->target : 0;
    if (e->quadrature > share)
      excess = fmax(excess, 2 * fmin(all.parts[p], mesh->count) * e->quadrature / share);
    own.data->excess[p] = fmax(own.data->excess[p], excess);
  }
  return RDC_OK;
}

rdc_status rdc_add_remainder_error(const rdc_collocation *c, rdc_data *data, rdc_propagation of,
                                   double *tol, rdc_estimate *e) {
  weigher own = {c, data, of};
  rdc_estimate of_fits = {0}, of_remainders = {.place.cause = RDC_UNRESOLVED_SOLUTION};
  RDC_TRY(add_error_of_fits(own, &of_fits));
  double fixed = rdc_estimate_total(&of_fits), left = fmax(fabs(*tol - fixed), LEAST_LEFT * *tol);
  RDC_TRY(add_effect_of_remainders(own, left, &of_remainders));
  double reducible = rdc_estimate_total(&of_remainders);
  *tol = left - fmin(reducible, RDC_LOCAL_SHARE * left);
  e->residual += fixed + reducible;
  e->place = fixed > reducible ? of_fits.place : of_remainders.place;
  if (isfinite(left)) data->fixed = fmax(data->fixed, fixed);
  return RDC_OK;
}

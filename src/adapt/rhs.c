#include "adapt/rhs.h"

#include "adapt/probe.h"
#include "approx/fitter.h"

/* Below this ratio to u, a few more panels do as well. */
static const double DOMINANT = 1e3;

/* The share of tol that the fit has. The rest of the local share is for u. */
static const double FIT_SHARE = RDC_LOCAL_SHARE / 4;

/* A double's whole range takes a few hundred. A function that needs far more is data.h's. */
enum { MAX_PIECES = 1 << 12 };

/* The rise over the last octave of distance, as a part of that over an earlier one, of a function
 * that grows at least as a logarithm does. */
static const double STEADY = 0.9;

bool rdc_grows_on(const rdc_mesh *mesh, const rdc_panel *panel, const double *given) {
  int count = rdc_tests_in(mesh, panel), side = panel->hi == panel->domain->hi;
  if (count == 0 || !rdc_domain_reaches_infinity(panel->domain, panel->lo, panel->hi)) return false;
  const double *g = given + panel->at.first_test;
  double end = side ? panel->hi : panel->lo, first_rate = 0, rate = 0;
  for (int k = 1; k < count; k++) {
    int inner = side ? k - 1 : count - k, outer = side ? k : count - k - 1;
    if (fabs(g[outer]) >= RDC_CLIPPED) return true;
    rate = (fabs(g[outer]) - fabs(g[inner])) /
           log((panel->tests[inner] - end) / (panel->tests[outer] - end));
    if (!(rate > 0)) return false;
    if (k == 1) first_rate = rate;
  }
  return rate >= STEADY * first_rate;
}

bool rdc_dominates_on(const rdc_mesh *mesh, const rdc_panel *panel, const double *given,
                      double rest) {
  return !panel->sliver && (rdc_largest_at_points(mesh, panel, given) > DOMINANT * rest ||
                            rdc_grows_on(mesh, panel, given));
}

static bool is_wanted(const rdc_mesh *mesh, const rdc_residuals *set, const rdc_panel *panel,
                      double rest, double tol) {
  const rdc_panel_residual *residual = &set->panels[panel->at.index];
  bool missed =
      residual->bound + rdc_residual_floor(residual) > RDC_LOCAL_SHARE * tol * residual->size;
  for (int k = 0; k < set->count; k++)
    if (rdc_remainder_in(mesh, set, k, panel)) return false;
  for (int k = 0; k < set->count; k++) {
    const double *given = set->given + rdc_at(k, mesh->points);
    if (rdc_dominates_on(mesh, panel, given, rest) && (missed || rdc_grows_on(mesh, panel, given)))
      return true;
  }
  return false;
}

static rdc_status take_apart(const rdc_mesh *mesh, rdc_residuals *set, const rdc_panel *panel,
                             double rest, double tol) {
  rdc_panel_residual *residual = &set->panels[panel->at.index];
  double floor = fmin(residual->size * rdc_unit_of(mesh, set, 0), fmax(rest, RDC_TINY));
  rdc_fit *fits = RDC_NEW(mesh->cx, rdc_fit, set->count);
  RDC_TRY(mesh->cx->status);
  for (int k = 0; k < set->count; k++) {
    rdc_fit_request request = {set->sources[k * mesh->equation->unknown_count + panel->unknown],
                               panel->domain,
                               {panel->lo, panel->hi},
                               .floor = floor,
                               .tol = FIT_SHARE * tol,
                               .max_pieces = MAX_PIECES};
    RDC_TRY(rdc_fit_function(mesh->cx, request, &fits[k]));
    if (fits[k].count == 0 || fits[k].singular) return RDC_OK;
  }
  residual->apart = fits;
  return RDC_OK;
}

rdc_status rdc_separate_rhs(rdc_collocation *c, rdc_residuals *set, double tol,
                            rdc_residuals *rest) {
  const rdc_mesh *mesh = &c->mesh;
  double *u = RDC_NEW(c->cx, double, rdc_vector_length(&c->discrete)), largest = 0;
  RDC_TRY(c->cx->status);
  RDC_TRY(rdc_discrete_apply(c->cx, &c->discrete, set->density, u));
  *rest = (rdc_residuals){.density = set->density, .values = set->rest = u, .scales = set->scales};
  for (int k = 0; k < mesh->count; k++) {
    const rdc_panel *panel = mesh->panels[k];
    if (k == mesh->starts[panel->unknown].index)
      largest = rdc_largest_of_unknown(mesh, panel->unknown, set->count, u);
    if (is_wanted(mesh, set, panel, largest, tol))
      RDC_TRY(take_apart(mesh, set, panel, largest, tol));
    if (set->panels[k].apart) rest->count = set->count;
  }
  if (rest->count == 0) return RDC_OK;
  RDC_TRY(rdc_measure_residuals(c, rest));
  for (int k = 0; k < mesh->count; k++) {
    int first = mesh->panels[k]->at.first;
    /* The rounding of the right-hand side no longer reaches its own row. */
    if (set->panels[k].apart)
      rdc_copy(mesh->panels[k]->order, rest->rounding + first, set->rounding + first);
  }
  return rdc_probe_blind_spots(c, rest, INFINITY);
}

void rdc_add_separate_error(const rdc_mesh *mesh, const rdc_residuals *set, rdc_residuals *rest,
                            double tol, rdc_estimate *e) {
  double of_fits = 0;
  if (rest->count == 0) return;
  for (int k = 0; k < mesh->count; k++) {
    const rdc_fit *fit = set->panels[k].apart;
    rest->panels[k].size = fit ? set->panels[k].size : INFINITY;
    for (int part = 0; fit && part < set->count; part++) of_fits = fmax(of_fits, fit[part].error);
  }
  rdc_add_local_error(mesh, rest, (1 - FIT_SHARE / RDC_LOCAL_SHARE) * tol, e);
  e->residual += of_fits;
}

#include "adapt/rhs.h"

#include "adapt/probe.h"

/* Below this ratio to u, a few more panels do as well. */
static const double DOMINANT = 1e3;

/* The share of tol that the fit has. The rest of the local share is for u. */
static const double FIT_SHARE = RDC_LOCAL_SHARE / 4;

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
    RDC_TRY(rdc_fit_function(
        mesh->cx, set->sources[k * mesh->equation->unknown_count + panel->unknown], panel->domain,
        (rdc_interval){panel->lo, panel->hi}, floor, FIT_SHARE * tol, &fits[k]));
    if (fits[k].count == 0) return RDC_OK;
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

/* The arguments of rdc_piecewise_shape, with the values. */
typedef struct {
  int panels, count;
  rdc_basis *bases;
  double *t, *values, *edge_values;
} pieces;

static void add_piece(pieces *all, rdc_basis basis, const double *t, const double *values,
                      double edge_value) {
  rdc_copy(basis.order, t, all->t + all->count);
  rdc_copy(basis.order, values, all->values + all->count);
  all->count += basis.order;
  all->edge_values[all->panels] = edge_value;
  all->bases[all->panels++] = basis;
}

static rdc_status add_fitted(const rdc_mesh *mesh, const rdc_residuals *set, int function,
                             const rdc_panel *panel, double edge_value, pieces *all) {
  rdc_context *cx = mesh->cx;
  const rdc_fit *fit = &set->panels[panel->at.index].apart[function];
  const double *rest = set->rest + rdc_at(function, mesh->size) + panel->at.first;
  rdc_sampler *source = set->sources[function * mesh->equation->unknown_count + panel->unknown];
  rdc_fit_nodes *nodes = RDC_NEW(cx, rdc_fit_nodes, fit->count);
  RDC_TRY(cx->status);
  for (int k = 0; k < fit->count; k++, nodes++) {
    double x[RDC_FIT_ORDER], values[RDC_FIT_ORDER];
    rdc_place_fit_nodes(fit->edges[k], fit->edges[k + 1], nodes);
    for (int j = 0; j < RDC_FIT_ORDER; j++) x[j] = rdc_domain_x(panel->domain, nodes->t[j]);
    RDC_TRY(rdc_sample(cx, source, RDC_FIT_ORDER, x, NULL, values));
    for (int j = 0; j < RDC_FIT_ORDER; j++)
      values[j] += rdc_basis_value(&panel->gauss.basis, rest, nodes->t[j]);
    add_piece(all,
              (rdc_basis){fit->edges[k], fit->edges[k + 1], RDC_FIT_ORDER, nodes->place,
                          nodes->barycentric},
              nodes->t, values, k ? NAN : edge_value);
  }
  return RDC_OK;
}

/* Beyond its fit a right-hand side has overflowed, or goes on as the power that it has become. */
static void continue_growth(rdc_interpolant *f, int side) {
  int k = side ? f->panels - 1 : 0, first;
  rdc_basis basis = rdc_piecewise_basis(f, k, &first);
  const double *values = rdc_values(f) + first;
  while (k + (side ? -1 : 1) >= 0 && k + (side ? -1 : 1) < f->panels) {
    rdc_basis inner = rdc_piecewise_basis(f, k + (side ? -1 : 1), &first);
    if (isfinite(rdc_largest(inner.order, rdc_values(f) + first))) break;
    k += side ? -1 : 1, basis = inner;
  }
  double from = side ? basis.lo : basis.hi;
  if (isfinite(rdc_largest(RDC_FIT_ORDER, values)))
    f->tails[side] = rdc_fit_tail_law(f, from);
  else
    f->tails[side] = rdc_constant_tail(rdc_domain_x(&f->domain, from), copysign(INFINITY, *values));
}

rdc_status rdc_restore_rhs(const rdc_collocation *c, const rdc_residuals *set, int function,
                           int unknown, rdc_interpolant **f) {
  const rdc_mesh *mesh = &c->mesh;
  int first = mesh->starts[unknown].index, panels = (*f)->panels, more = 0;
  for (int k = first; k < first + panels; k++)
    more += set->panels[k].apart ? set->panels[k].apart[function].count : 0;
  if (more == 0) return RDC_OK;
  int most = (*f)->count + more * RDC_FIT_ORDER;
  pieces all = {.bases = RDC_NEW(c->cx, rdc_basis, panels + more),
                .t = RDC_NEW(c->cx, double, most),
                .values = RDC_NEW(c->cx, double, most),
                .edge_values = RDC_NEW(c->cx, double, panels + more + 1)};
  RDC_TRY(c->cx->status);
  const double *edge_values = rdc_values(*f) + (*f)->count;
  for (int k = 0; k < panels; k++) {
    const rdc_panel *panel = mesh->panels[first + k];
    if (set->panels[first + k].apart)
      RDC_TRY(add_fitted(mesh, set, function, panel, edge_values[k], &all));
    else
      add_piece(&all, panel->gauss.basis, panel->gauss.nodes,
                set->values + rdc_at(function, mesh->size) + panel->at.first, edge_values[k]);
  }
  all.edge_values[all.panels] = edge_values[panels];
  RDC_TRY(rdc_piecewise_shape(c->cx, (*f)->domain, all.panels, all.bases, all.t, f));
  rdc_copy(all.count, all.values, rdc_values(*f));
  rdc_copy(all.panels + 1, all.edge_values, rdc_values(*f) + all.count);
  for (int side = 0; side < 2; side++) {
    int k = first + side * (panels - 1);
    if (set->panels[k].apart && isinf(side ? (*f)->domain.b : (*f)->domain.a))
      continue_growth(*f, side);
  }
  return RDC_OK;
}

/* The second term of the error, (I - lambda K)^-1 lambda K r, bounded entry by entry:
 *
 *     max_i  sum_j |(I - lambda A)^-1|_ij (|lambda A| |r| + rounding + quadrature)_j / size_i.
 *
 * This is Skeel's componentwise bound, which a norm estimator gives in a few solves. A large
 * residual on a tiny panel then counts for what it does to the rest of the solution, and no more.
 * The row that attains the maximum says how much of it is due to each cause and to each panel. */
#include "adapt/propagation.h"

#include "base/vector.h"

/* A residual at its floor has a bound of twice that, which is what the rows' own errors account
 * for. Those are propagated in their own right. */
static const double FLOORS_IN_BOUND = 2;

/* Growth from one half of a panel to the other, beyond which the small end has lost a digit. */
static const double LOPSIDED = 8;

/* A value at a node is that of the integral formula, and so is an edge value. So the nodes of
 * slivers count here, but for those at the start of a Volterra equation, where nothing depends on
 * the rest. */
static void weigh_nodes(const rdc_collocation *c, const rdc_residuals *set, double *weights) {
  bool start = false;
  for (int k = 0; k < c->mesh.count; k++) {
    const rdc_panel *panel = c->mesh.panels[k];
    start =
        panel->sliver && (panel->lo == panel->domain->lo ? rdc_is_volterra(c->equation) : start);
    rdc_fill(panel->order, start ? 0 : 1 / set->panels[k].size, weights + panel->at.first);
  }
}

/* The error that a set's residuals put in the density. `nodal` is room for a vector. */
static void perturb(const rdc_collocation *c, const rdc_residuals *set, const double *gain,
                    double *nodal, double *density) {
  for (int k = 0; k < c->mesh.count; k++) {
    const rdc_panel *panel = c->mesh.panels[k];
    double *bounds = nodal + panel->at.first;
    double floor = FLOORS_IN_BOUND * rdc_residual_floor(&set->panels[k]);
    rdc_bounds_by_node(&c->mesh, set, panel, bounds);
    for (int j = 0; j < panel->order; j++) bounds[j] = fmax(0, bounds[j] - floor);
  }
  rdc_spread(&c->discrete, nodal, density);
  for (int j = 0; j < c->discrete.density_size; j++) density[j] *= fabs(gain[j]);
}

/* Gives each panel an equal part of the share. `effects` is that of each node's residual. */
static void apportion(const rdc_mesh *mesh, const double *effects, double tol, rdc_residuals *set,
                      rdc_estimate *e, double *largest) {
  double share = RDC_PROPAGATED_SHARE * tol;
  for (int k = 0; k < mesh->count; k++) {
    const rdc_panel *panel = mesh->panels[k];
    double effect = rdc_sum_abs(panel->order, effects + panel->at.first);
    if (e->residual > share && effect > 0)
      set->panels[k].target = set->panels[k].bound * share / mesh->count / effect;
    if (effect > *largest) *largest = effect, e->place = rdc_place_of(panel);
  }
}

/* Where a Volterra solution grows by orders of magnitude, a panel's rounding errors are those of
 * its large end, and the growth amplifies them again. Shorter panels cure that. */
static void mark_lopsided(const rdc_mesh *mesh, const rdc_residuals *set, const double *worst_row,
                          double tol, bool *bisect) {
  for (int k = 0; k < mesh->count; k++) {
    const rdc_panel *panel = mesh->panels[k];
    int first = panel->at.first, half = panel->order / 2;
    double effect = rdc_dot(panel->order, worst_row + first, set->rounding + first);
    if (panel->sliver || effect < RDC_PROPAGATED_SHARE * tol / mesh->count) continue;
    for (int function = 0; function < set->count; function++) {
      const double *f = set->values + rdc_at(function, mesh->size) + first;
      double ratio = rdc_largest(half, f) / rdc_largest(half, f + half);
      bisect[k] |= ratio > LOPSIDED || ratio < 1 / LOPSIDED;
    }
  }
}

rdc_status rdc_add_propagated_error(const rdc_collocation *c, rdc_propagation of, double tol,
                                    bool *bisect, rdc_estimate *e) {
  rdc_context *cx = c->cx;
  const rdc_residuals *solution = of.sets;
  int n = c->mesh.size, length = c->discrete.density_size;
  size_t mark = rdc_mark(cx);
  double *weights = RDC_NEW(cx, double, n), *errors = RDC_NEW(cx, double, n);
  double *worst_row = RDC_NEW(cx, double, n), *nodal = RDC_NEW(cx, double, n);
  double *perturbations = RDC_NEW(cx, double, rdc_at(of.count, length));
  double *sum = RDC_NEW(cx, double, length), *reach = RDC_NEW(cx, double, length);
  RDC_TRY(cx->status);
  for (int s = 0; s < of.count; s++) {
    perturb(c, &of.sets[s], of.gains + rdc_at(s, length), nodal, perturbations + rdc_at(s, length));
    rdc_add_scaled(length, 1, perturbations + rdc_at(s, length), sum);
  }
  rdc_collocation_bound(c, sum, false, errors);
  rdc_add_scaled(n, 1, solution->rounding, errors);
  rdc_add_scaled(n, 1, solution->quadrature, errors);
  weigh_nodes(c, solution, weights);
  double total, largest = 0;
  RDC_TRY(rdc_estimate_amplification(cx, of.factors, weights, errors, &total, worst_row));

  double rounding = rdc_dot(n, worst_row, solution->rounding);
  double quadrature = rdc_dot(n, worst_row, solution->quadrature);
  e->rounding += rounding;
  e->quadrature += quadrature;
  e->residual += fmax(0, total - rounding - quadrature);

  rdc_collocation_bound_transposed(c, worst_row, reach);
  for (int s = 0; s < of.count; s++) {
    rdc_weigh(length, reach, perturbations + rdc_at(s, length));
    rdc_gather(&c->discrete, perturbations + rdc_at(s, length), nodal);
    apportion(&c->mesh, nodal, tol, &of.sets[s], e, &largest);
  }
  if (rounding > (1 - RDC_LOCAL_SHARE) * tol && rdc_is_volterra(c->equation))
    mark_lopsided(&c->mesh, solution, worst_row, tol, bisect);
  rdc_release(cx, mark);
  return RDC_OK;
}

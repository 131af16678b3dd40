/* With r the fraction of a tail that lies beyond x, dx is dt / r^2. So the aim there is an error of
 * tol times the larger of |f| nearby and r^2 max |f|. A power never falls below that unless it is
 * steep, and is followed until it is nearly pure. */
#include "adapt/tail.h"

#include "adapt/estimate.h"
#include "adapt/local.h"

/* A law leaves out terms of the order r^2, which from here on are below any tol. */
static const double NEARLY_PURE = 0x1p-18;

/* On the last panel, a function that decays falls to this part of its largest value, or less. That
 * of 1 / x^0.1 does. */
static const double DECAY = 0.7;

/* A solution that is this far from a polynomial beyond this fraction of a tail, which is ten
 * million times the data's scale, is not going to settle before t runs out. */
static const double UNSETTLED = 1e-2, VERY_FAR = 0x1p-24;

/* A law starts from a value that is this many times its error. */
static const double SURE = 1e4;

static const rdc_panel *last_panel(const rdc_mesh *mesh, int unknown, int side) {
  const rdc_panel *panel = mesh->panels[mesh->starts[unknown + side].index - side];
  return isinf(side ? panel->domain->b : panel->domain->a) ? panel : NULL;
}

static double error_on(const rdc_residuals *set, const rdc_panel *panel) {
  const rdc_panel_residual *residual = &set->panels[panel->at.index];
  return residual->bound + rdc_residual_floor(residual);
}

static bool decays(const rdc_mesh *mesh, const rdc_residuals *set, int function,
                   const rdc_panel *last, int side, double noise) {
  const double *f = set->values + rdc_at(function, mesh->size);
  if (set->panels[last->at.index].apart) return false;
  double outermost = fabs(f[last->at.first + side * (last->order - 1)]);
  return outermost <=
         fmax(DECAY * rdc_largest_at_nodes(last, f), noise * rdc_unit_of(mesh, set, function));
}

/* The panel `steps` in from the last, or NULL if that is in the core. */
static const rdc_panel *inwards(const rdc_mesh *mesh, const rdc_panel *last, int side, int steps) {
  const rdc_panel *panel = mesh->panels[last->at.index + (side ? -steps : steps)];
  return (side ? panel->lo >= panel->domain->core_hi : panel->hi <= panel->domain->core_lo) ? panel
                                                                                            : NULL;
}

static bool follow(const rdc_mesh *mesh, rdc_residuals *set, int function, const rdc_panel *last,
                   int side, double tol) {
  const double *f = set->values + rdc_at(function, mesh->size);
  double unit = rdc_unit_of(mesh, set, function);
  double scale = set->scales[rdc_at(function, mesh->equation->unknown_count) + last->unknown];
  bool unfinished = false;
  const rdc_panel *panel;
  for (int steps = 0; (panel = inwards(mesh, last, side, steps)); steps++) {
    rdc_panel_residual *residual = &set->panels[panel->at.index];
    double r = rdc_domain_beyond(panel->domain, side ? panel->lo : panel->hi);
    double target = RDC_LOCAL_SHARE * tol * rdc_size_near(panel, f, scale * r * r) / unit;
    double largest = rdc_largest_at_nodes(panel, f) / unit;
    if (panel == last &&
        (r <= NEARLY_PURE ||
         largest <= fmax(fmax(target, DBL_EPSILON * scale / unit), error_on(set, panel))))
      continue;
    if (panel == last) residual->remainder = fmax(residual->remainder, largest);
    residual->target = fmin(residual->target, target);
    unfinished |= panel == last || (residual->bound > target && rdc_is_curable(panel, residual));
  }
  return unfinished;
}

bool rdc_follow_tails(const rdc_mesh *mesh, rdc_residuals *set, double tol) {
  bool unfinished = false;
  for (int k = 0; k < 2 * mesh->equation->unknown_count; k++) {
    const rdc_panel *last = last_panel(mesh, k / 2, k % 2);
    for (int function = 0; last && function < set->count; function++)
      if (decays(mesh, set, function, last, k % 2, error_on(set, last)))
        unfinished |= follow(mesh, set, function, last, k % 2, tol);
  }
  return unfinished;
}

const rdc_panel *rdc_endless_tail(const rdc_mesh *mesh, const rdc_residuals *set) {
  for (int k = 0; k < 2 * mesh->equation->unknown_count; k++) {
    const rdc_panel *last = last_panel(mesh, k / 2, k % 2);
    if (!last || rdc_domain_beyond(last->domain, k % 2 ? last->lo : last->hi) > VERY_FAR) continue;
    const rdc_panel_residual *residual = &set->panels[last->at.index];
    if (residual->largest > UNSETTLED * residual->size) return last;
  }
  return NULL;
}

typedef struct {
  const rdc_mesh *mesh;
  const rdc_residuals *set;
  const rdc_panel *last;
  const double *f;
  int side;
  double unit, allowed;
} one_tail;

/* Whether the law is as good as the polynomials, on the last `count` panels. */
static bool agrees(one_tail on, const rdc_tail_law *law, int count) {
  for (int steps = 0; steps < count; steps++) {
    const rdc_panel *panel = inwards(on.mesh, on.last, on.side, steps);
    double allowed = on.unit * on.allowed * on.set->panels[panel->at.index].size;
    for (int j = panel->at.first; j < panel->at.first + panel->order; j++)
      if (!(fabs(rdc_tail_law_value(law, on.mesh->x[j]) - on.f[j]) <= allowed)) return false;
  }
  return law->holds && rdc_tail_law_value(law, law->distance * INFINITY) == 0;
}

static bool is_sure(one_tail on, const rdc_panel *panel) {
  double outermost = fabs(on.f[panel->at.first + on.side * (panel->order - 1)]);
  return outermost > SURE * on.unit * error_on(on.set, panel);
}

/* The earliest start is tried first. A law of 0 suits what has sunk into noise. */
static rdc_tail_law choose_law(one_tail on, const rdc_interpolant *f) {
  int count = 1;
  const rdc_panel *panel;
  while ((panel = inwards(on.mesh, on.last, on.side, count)) && !is_sure(on, panel)) count++;
  for (; count > 0; count--) {
    panel = inwards(on.mesh, on.last, on.side, count - 1);
    double from = on.side ? panel->lo : panel->hi;
    rdc_tail_law law = rdc_fit_tail_law(f, from);
    if (agrees(on, &law, count)) return law;
    law = rdc_constant_tail(rdc_domain_x(&f->domain, from), 0);
    if (agrees(on, &law, count)) return law;
  }
  return (rdc_tail_law){0};
}

void rdc_continue_tails(const rdc_mesh *mesh, const rdc_residuals *set, int function, int unknown,
                        double allowed, rdc_interpolant *f) {
  for (int side = 0; side < 2; side++) {
    const rdc_panel *last = last_panel(mesh, unknown, side);
    if (last && !f->tails[side].holds &&
        decays(mesh, set, function, last, side, error_on(set, last)))
      f->tails[side] =
          choose_law((one_tail){mesh, set, last, set->values + rdc_at(function, mesh->size), side,
                                rdc_unit_of(mesh, set, function), allowed},
                     f);
  }
}

static bool is_negligible(const rdc_mesh *mesh, const rdc_panel *panel, int count,
                          const double *values, const double *negligible) {
  for (int k = 0; k < count; k++)
    if (rdc_largest_at_nodes(panel, values + rdc_at(k, mesh->size)) > negligible[k]) return false;
  return true;
}

void rdc_cut_off_tails(const rdc_mesh *mesh, int unknown, int count, const double *values,
                       const double *negligible, rdc_interpolant **f) {
  for (int side = 0; side < 2; side++) {
    const rdc_panel *last = last_panel(mesh, unknown, side), *panel;
    for (int steps = 0; last && (panel = inwards(mesh, last, side, steps)) &&
                        is_negligible(mesh, panel, count, values, negligible);
         steps++)
      for (int k = 0; k < count; k++)
        f[rdc_at(k, mesh->equation->unknown_count) + unknown]->tails[side] =
            rdc_constant_tail(rdc_domain_x(panel->domain, side ? panel->lo : panel->hi), 0);
  }
}

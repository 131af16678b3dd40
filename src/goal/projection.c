/* The norm of (I - P) K is the largest over x of
 *
 *     int |k(x, y) - (P k(., y))(x)| dy.
 *
 * The moments cannot tell it: a narrow burst of high frequency has none against any of the mesh's
 * polynomials. So the kernel's columns are themselves interpolated, by columns.c. */
#include "goal/projection.h"

#include "base/vector.h"
#include "goal/columns.h"

/* As fractions of the operator's norm, lost at most of a panel's test points. A panel that loses
 * the first would be refined whatever the eigenvalues are. Waves go from that to resolved within
 * one refinement, so its parts get one more unless they are within the second. */
static const double HOPELESS = 1.0 / 2, RESOLVING = 1.0 / 256;

/* A first mesh has at most this part of the nodes that the budget allows, so that it gives some
 * result. */
static const double AFFORDABLE = 1.0 / 4;

/* The norm in L2 of what a kink loses is a fifth of the largest integral of a row. So it is worth
 * finding only where that is at most this many times too large. */
static const double WITHIN_REACH = 16;

/* The second mends what the scatter of the samples made the first miss. */
enum { LOSSY_PASSES = 2 };

typedef struct rdc_projected_panel {
  int unknown, order;
  double lo, hi;
  double error;
  bool inherited, fine;
  double usual; /* the median error over the test points */
} projected;

static projected record_of(const rdc_panel *panel) {
  return (projected){panel->unknown, panel->order, panel->lo, .hi = panel->hi};
}

/* Nodes crowd towards the ends of a panel, so that a part there has in effect the square root of
 * its share of them. */
static bool is_no_coarser(projected part, projected whole) {
  return part.order >= whole.order * sqrt((part.hi - part.lo) / (whole.hi - whole.lo));
}

/* The known panel that holds this one, or NULL. The search goes on from *next. */
static const projected *find_known(const rdc_projections *known, projected own, int *next) {
  const projected *old = known->panels + *next, *end = known->panels + known->count;
  while (old < end &&
         (old->unknown < own.unknown || (old->unknown == own.unknown && old->hi < own.hi)))
    old++, ++*next;
  return old < end && old->unknown == own.unknown && old->lo <= own.lo ? old : NULL;
}

static double median_of(int count, double *values) {
  double median = INFINITY;
  for (int i = 0; i < count; i++) {
    int below = 0;
    for (int j = 0; j < count; j++) below += values[j] <= values[i];
    if (2 * below >= count) median = fmin(median, values[i]);
  }
  return median;
}

/* Raises *norm to that of the panel's rows. */
static rdc_status measure(const rdc_mesh *mesh, const rdc_panel *panel, const double *units,
                          projected *own, double *norm) {
  rdc_column_loss loss;
  RDC_TRY(rdc_interpolate_columns(mesh, panel, units, false, &loss));
  *own = record_of(panel);
  own->error = rdc_largest(panel->test_count, loss.errors);
  *norm = fmax(*norm, rdc_largest(panel->test_count, loss.norms));
  own->usual = own->error > RESOLVING * *norm ? median_of(panel->test_count, loss.errors) : 0;
  return RDC_OK;
}

static rdc_status measure_finely(const rdc_mesh *mesh, const rdc_panel *panel, const double *units,
                                 projected *own) {
  rdc_column_loss loss;
  RDC_TRY(rdc_interpolate_columns(mesh, panel, units, true, &loss));
  own->error = fmin(own->error, rdc_largest(panel->test_count, loss.errors));
  own->fine = true;
  return RDC_OK;
}

static void remember(const rdc_mesh *mesh, projected *panels, rdc_projections *known) {
  rdc_free(mesh->cx, known->panels);
  known->panels = rdc_keep(mesh->cx, panels), known->count = mesh->count;
}

static rdc_status change_units(const rdc_mesh *mesh, const double *units, rdc_projections *known) {
  int unknowns = mesh->equation->unknown_count;
  if (!known->units) known->units = rdc_keep(mesh->cx, RDC_NEW(mesh->cx, double, unknowns));
  RDC_TRY(mesh->cx->status);
  for (int u = 0; u < unknowns && unknowns > 1; u++)
    if (known->units[u] != units[u]) known->count = 0;
  rdc_copy(unknowns, units, known->units);
  return RDC_OK;
}

rdc_status rdc_projection_errors(const rdc_mesh *mesh, const double *units, const double *allowed,
                                 rdc_projections *known, double *errors) {
  projected *now = RDC_NEW(mesh->cx, projected, mesh->count);
  RDC_TRY(change_units(mesh, units, known));
  for (int k = 0, next = 0; k < mesh->count; k++) {
    projected *own = &now[k];
    *own = record_of(mesh->panels[k]);
    const projected *old = find_known(known, *own, &next);
    bool same = old && !old->inherited && old->lo == own->lo && old->hi == own->hi &&
                old->order == own->order;
    if (same || (old && is_no_coarser(*own, *old) && old->error <= allowed[k]))
      own->error = old->error, own->inherited = !same, own->fine = old->fine;
    else if (!mesh->panels[k]->sliver)
      RDC_TRY(measure(mesh, mesh->panels[k], units, own, &(double){INFINITY}));
    if (!own->fine && own->error > allowed[k] && own->error < WITHIN_REACH * allowed[k])
      RDC_TRY(measure_finely(mesh, mesh->panels[k], units, own));
    errors[k] = mesh->panels[k]->sliver ? 0 : own->error;
  }
  remember(mesh, now, known);
  return RDC_OK;
}

/* With `excess` times the nodes, or twice if that is less. */
static rdc_status add_nodes(rdc_mesh *mesh, rdc_panel *panel, double excess) {
  double nodes = panel->order * fmin(2, excess), middle = panel->lo + (panel->hi - panel->lo) / 2;
  int parts = nodes > RDC_MAX_ORDER ? 2 : 1;
  int order = RDC_LEAST_ORDER * (int)ceil(nodes / parts / RDC_LEAST_ORDER);
  rdc_panel *part;
  if (!(excess > 1) || !rdc_can_cut(panel, middle)) return rdc_mesh_pass(mesh, panel);
  if (parts == 2) RDC_TRY(rdc_mesh_add(mesh, panel, panel->lo, middle, order, &part));
  return rdc_mesh_add(mesh, panel, parts == 2 ? middle : panel->lo, panel->hi, order, &part);
}

rdc_status rdc_refine_lossy(rdc_mesh *mesh, const double *units, double allowed,
                            rdc_projections *known) {
  for (int pass = 0; pass < LOSSY_PASSES; pass++) {
    double *bounds = rdc_alloc_matrix(mesh->cx, 2, (size_t)mesh->count);
    RDC_TRY(mesh->cx->status);
    double *errors = bounds + mesh->count;
    for (int k = 0; k < mesh->count; k++) bounds[k] = allowed * units[mesh->panels[k]->unknown];
    RDC_TRY(rdc_projection_errors(mesh, units, bounds, known, errors));
    for (int k = 0; k < mesh->count; k++)
      RDC_TRY(add_nodes(mesh, mesh->panels[k], errors[k] / bounds[k]));
    rdc_mesh_commit(mesh);
  }
  return RDC_OK;
}

static rdc_status refine_all_over(rdc_mesh *mesh, rdc_panel *panel) {
  rdc_panel *higher;
  if (panel->order >= rdc_order_limit(panel->lo, panel->hi)) return rdc_mesh_bisect(mesh, panel);
  return rdc_mesh_add(mesh, panel, panel->lo, panel->hi, 2 * panel->order, &higher);
}

/* Only what each unknown does to itself counts, since that does not depend on its unit. */
static rdc_status measure_alone(const rdc_mesh *mesh, const rdc_projections *known, projected *now,
                                double *norm) {
  double *units = RDC_NEW(mesh->cx, double, mesh->equation->unknown_count);
  RDC_TRY(mesh->cx->status);
  for (int k = 0, next = 0; k < mesh->count; k++) {
    const rdc_panel *panel = mesh->panels[k];
    const projected *old = find_known(known, record_of(panel), &next);
    units[panel->unknown] = 1;
    if (old && old->lo == panel->lo && old->hi == panel->hi && old->order == panel->order)
      now[k] = *old;
    else
      RDC_TRY(measure(mesh, panel, units, &now[k], norm));
    units[panel->unknown] = 0;
  }
  return RDC_OK;
}

static rdc_status refine_once(rdc_mesh *mesh, rdc_projections *known, double *norm, bool *changed) {
  projected *now = RDC_NEW(mesh->cx, projected, mesh->count);
  RDC_TRY(measure_alone(mesh, known, now, norm));
  bool affordable = 2 * rdc_count_nodes(mesh) <= AFFORDABLE * rdc_affordable_size(mesh->cx);
  *changed = false;
  for (int k = 0, next = 0; k < mesh->count; k++) {
    rdc_panel *panel = mesh->panels[k];
    const projected *parent = find_known(known, now[k], &next);
    double enough = parent && parent->usual > HOPELESS * *norm ? RESOLVING : HOPELESS;
    bool refines =
        affordable && now[k].usual > enough * *norm && rdc_domain_is_finite(panel->domain);
    RDC_TRY(refines ? refine_all_over(mesh, panel) : rdc_mesh_pass(mesh, panel));
    *changed |= mesh->next[mesh->next_count - 1] != panel;
  }
  remember(mesh, now, known);
  rdc_mesh_commit(mesh);
  return RDC_OK;
}

rdc_status rdc_refine_hopeless(rdc_mesh *mesh, rdc_projections *known, bool *refined) {
  double norm = 0;
  *refined = false;
  for (bool changed = true; changed; *refined |= changed)
    RDC_TRY(refine_once(mesh, known, &norm, &changed));
  return RDC_OK;
}

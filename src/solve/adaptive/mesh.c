/* The cells. The matrix is in assemble.c. */
#include "solve/adaptive/mesh.h"

#include "base/vector.h"
#include "solve/quadrature/span.h"

static const double PROBE = 2e-14; /* of the domain */

/* The first of n Gauss nodes is 1.4 / n^2 of the way in, and must leave room for a check. */
int rdc_order_limit(double lo, double hi) {
  double most = sqrt(0.7 * (hi - lo) / rdc_spacing(lo, hi));
  return hi - lo < 1e-280 ? 0 : (int)fmin(RDC_MAX_ORDER, most) / 8 * 8;
}

/* Checks stand off centre, where symmetry cannot hide a residual from them. */
static void check_gap(const rdc_mesh *mesh, rdc_cell *cell, double lo, double hi, int least) {
  int parts = rdc_max(least, (int)ceil(1.06 * RDC_SAMPLING_DENSITY * (hi - lo) / mesh->q.length));
  for (int k = 1; k < parts; k++)
    cell->checks[cell->check_count++] = lo + (hi - lo) * (k + 0.0531) / parts;
}

static void place_checks(const rdc_mesh *mesh, rdc_cell *cell) {
  const rdc_domain *domain = &mesh->q.problem.domain;
  const double *nodes = cell->on.nodes, edges[] = {cell->on.panel.lo, cell->on.panel.hi};
  int last = cell->on.panel.order - 1;
  double probes[2];
  for (int side = 0; side < 2; side++) {
    double gap = fabs(nodes[side ? last : 0] - edges[side]);
    double apart =
        fmin(fmax(cell->end[side].probe, 64 * rdc_spacing(edges[side], edges[side])), gap / 4);
    if (isinf(rdc_domain_x(domain, edges[side]))) apart = gap / 2;
    apart = fmax(apart, fmin(2 * rdc_spacing(edges[side], edges[side]), gap / 2));
    probes[side] = edges[side] + (side ? -apart : apart);
  }
  cell->checks[cell->check_count++] = probes[0];
  check_gap(mesh, cell, probes[0], nodes[0], 1);
  for (int j = 0; j < last; j++) check_gap(mesh, cell, nodes[j], nodes[j + 1], 2);
  check_gap(mesh, cell, nodes[last], probes[1], 1);
  cell->checks[cell->check_count++] = probes[1];
}

rdc_status rdc_mesh_pass(rdc_mesh *mesh, rdc_cell *cell) {
  rdc_cells *next = &mesh->next;
  next->at =
      rdc_grow(mesh->cx, next->at, &next->capacity, (size_t)next->count + 1, sizeof(rdc_cell *));
  RDC_TRY(mesh->cx->status);
  next->at[next->count++] = cell;
  return RDC_OK;
}

rdc_status rdc_mesh_add(rdc_mesh *mesh, const rdc_cell *parent, double lo, double hi, int order,
                        rdc_cell **part) {
  rdc_cell *cell = *part = rdc_keep(mesh->cx, RDC_NEW(mesh->cx, rdc_cell, 1));
  RDC_TRY(mesh->cx->status);
  RDC_TRY(
      rdc_gauss_panel_init(&mesh->q, lo, hi, rdc_min(order, rdc_order_limit(lo, hi)), &cell->on));
  rdc_cell_end fresh = {.probe = PROBE * mesh->q.length};
  cell->end[0] = parent && parent->on.panel.lo == lo ? parent->end[0] : fresh;
  cell->end[1] = parent && parent->on.panel.hi == hi ? parent->end[1] : fresh;
  cell->sliver = parent && parent->sliver;
  cell->index = -1;
  place_checks(mesh, cell);
  return rdc_mesh_pass(mesh, cell);
}

/* Both lists ascend, so one sweep finds the cells that were not passed on. */
void rdc_mesh_commit(rdc_mesh *mesh) {
  rdc_cells old = mesh->cells, new = mesh->next;
  for (int k = 0, j = 0; k < old.count; k++) {
    while (j + 1 < new.count &&new.at[j]->on.panel.lo < old.at[k]->on.panel.lo) j++;
    if (new.at[j] != old.at[k]) rdc_free(mesh->cx, old.at[k]);
  }
  mesh->cells = new;
  mesh->next = (rdc_cells){old.at, 0, old.capacity};
}

rdc_status rdc_mesh_bisect(rdc_mesh *mesh, int k) {
  for (int j = 0; j < mesh->cells.count; j++) {
    rdc_cell *cell = mesh->cells.at[j], *part;
    rdc_panel panel = cell->on.panel;
    double middle = panel.lo + (panel.hi - panel.lo) / 2;
    if ((k < 0 || j == k) && rdc_order_limit(panel.lo, middle) &&
        rdc_order_limit(middle, panel.hi)) {
      RDC_TRY(rdc_mesh_add(mesh, cell, panel.lo, middle, panel.order, &part));
      RDC_TRY(rdc_mesh_add(mesh, cell, middle, panel.hi, panel.order, &part));
    } else {
      RDC_TRY(rdc_mesh_pass(mesh, cell));
    }
  }
  rdc_mesh_commit(mesh);
  return RDC_OK;
}

/* Few nodes keep the last cell's rows near enough for x - y to have some digits. */
static int first_order(const rdc_mesh *mesh, double lo, double hi) {
  if (rdc_domain_reaches_infinity(&mesh->q.problem.domain, lo, hi)) return RDC_LOW_ORDER / 2;
  return 8 * (hi - lo) > mesh->q.length ? RDC_MIDDLE_ORDER : RDC_LOW_ORDER;
}

/* A break too near another to have a cell between them still guides the quadrature. */
static rdc_status add_first_cells(rdc_mesh *mesh, rdc_edges edges, int *size) {
  const rdc_problem *problem = &mesh->q.problem;
  double lo = edges.at[0], end = edges.at[edges.count - 1];
  bool sharp = isfinite(problem->domain.a);
  for (int k = 1, next_break = 0; k < edges.count; k++) {
    double hi = edges.at[k];
    if (hi < end && !(rdc_order_limit(lo, hi) && rdc_order_limit(hi, end))) continue;
    rdc_cell *cell;
    RDC_TRY(rdc_mesh_add(mesh, NULL, lo, hi, first_order(mesh, lo, hi), &cell));
    while (next_break < problem->break_count && problem->breaks[next_break] < hi) next_break++;
    cell->end[0].sharp = sharp;
    cell->end[1].sharp = sharp =
        (hi == end && isfinite(problem->domain.b)) ||
        (next_break < problem->break_count && problem->breaks[next_break] == hi);
    *size += cell->on.panel.order;
    lo = hi;
  }
  rdc_mesh_commit(mesh);
  return RDC_OK;
}

rdc_status rdc_mesh_init(rdc_context *cx, const rdc_problem *problem, int least, rdc_mesh *mesh) {
  *mesh = (rdc_mesh){.cx = cx, .checked = true};
  rdc_edges edges;
  int size = 0;
  RDC_TRY(rdc_quadrature_init(cx, problem, &mesh->q));
  RDC_TRY(rdc_edges_of(cx, problem, NULL, &edges));
  RDC_TRY(add_first_cells(mesh, edges, &size));
  for (; size < least; size *= 2) RDC_TRY(rdc_mesh_bisect(mesh, -1));
  return RDC_OK;
}

rdc_status rdc_mesh_shape(const rdc_mesh *mesh, rdc_interpolant **shape) {
  rdc_panel *panels = RDC_NEW(mesh->cx, rdc_panel, mesh->cells.count);
  RDC_TRY(mesh->cx->status);
  for (int k = 0; k < mesh->cells.count; k++) panels[k] = mesh->cells.at[k]->on.panel;
  return rdc_piecewise_shape(mesh->cx, mesh->q.problem.domain, mesh->cells.count, panels, mesh->t,
                             shape);
}

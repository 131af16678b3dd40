/* The matrix of a mesh. */
#include "base/vector.h"
#include "solve/adaptive/mesh.h"

/* The cubes of the sizes may add up to this many times max_evaluations, so that one budget bounds
 * the time spent on factorisations too. */
static const double WORK_PER_EVALUATION = 500, LEAST_WORK = 1e9;

void rdc_mesh_forget(rdc_mesh *mesh) {
  for (int k = 0; k < mesh->cells.count; k++) mesh->cells.at[k]->index = -1;
}

static int checks_of(const rdc_mesh *mesh, const rdc_cell *cell) {
  return mesh->checked ? cell->check_count : 0;
}

/* Sets the points of the rows, and the row of the old matrix that each was, or -1. */
static void list_rows(rdc_mesh *mesh, int *was) {
  int node = 0, check = mesh->size;
  for (int k = 0; k < mesh->cells.count; k++) {
    const rdc_cell *cell = mesh->cells.at[k];
    for (int j = 0; j < cell->on.panel.order; j++, node++) {
      mesh->t[node] = cell->on.nodes[j];
      was[node] = cell->index < 0 ? -1 : cell->first + j;
    }
    for (int j = 0; j < checks_of(mesh, cell); j++, check++) {
      mesh->t[check] = cell->checks[j];
      was[check] = cell->index < 0 ? -1 : cell->first_check + j;
    }
  }
  for (int i = 0; i < mesh->rows; i++)
    mesh->x[i] = rdc_domain_x(&mesh->q.problem.domain, mesh->t[i]);
}

static void carry_over(rdc_mesh *mesh, const rdc_mesh *old, const int *was) {
  for (int i = 0; i < mesh->rows; i++) {
    double *row = mesh->a + rdc_at(i, mesh->size), *errors = mesh->errors + rdc_at(i, mesh->blocks);
    for (int k = 0; k < mesh->blocks; k++) {
      const rdc_cell *cell = mesh->cells.at[k];
      bool known = was[i] >= 0 && cell->index >= 0;
      errors[k] = known ? old->errors[rdc_at(was[i], old->blocks) + cell->index] : NAN;
      if (known)
        rdc_copy(cell->on.panel.order, old->a + rdc_at(was[i], old->size) + cell->first, row);
      row += cell->on.panel.order;
    }
  }
  for (int k = 0, first = 0, first_check = mesh->size; k < mesh->blocks; k++) {
    rdc_cell *cell = mesh->cells.at[k];
    cell->index = k, cell->first = first, cell->first_check = first_check;
    first += cell->on.panel.order;
    first_check += checks_of(mesh, cell);
  }
}

static rdc_status compute_missing(rdc_mesh *mesh, const rdc_cell *cell, int *missing) {
  rdc_rows rows = {mesh->t, mesh->a + cell->first, mesh->errors + cell->index, mesh->size,
                   mesh->blocks};
  for (int variant = 0; variant < 2; variant++) {
    int count = 0;
    for (int i = variant ? mesh->size : 0; i < (variant ? mesh->rows : mesh->size); i++)
      if (isnan(rows.errors[rdc_at(i, mesh->blocks)])) missing[count++] = i;
    mesh->q.variant = variant;
    RDC_TRY(rdc_moments(&mesh->q, &cell->on.panel, rows, count, missing));
  }
  return RDC_OK;
}

static rdc_status charge_work(rdc_mesh *mesh) {
  mesh->work += pow(mesh->size, 3);
  if (mesh->work <= fmax(LEAST_WORK, WORK_PER_EVALUATION * mesh->cx->max_evaluations))
    return RDC_OK;
  return rdc_fail(
      mesh->cx, RDC_BUDGET,
      "the budget is too small: %d unknowns are more work than max_evaluations = %.0f allows",
      mesh->size, mesh->cx->max_evaluations);
}

rdc_status rdc_mesh_assemble(rdc_mesh *mesh) {
  rdc_context *cx = mesh->cx;
  const rdc_mesh old = *mesh;
  mesh->size = mesh->rows = 0;
  mesh->blocks = mesh->cells.count;
  for (int k = 0; k < mesh->blocks; k++) {
    mesh->size += mesh->cells.at[k]->on.panel.order;
    mesh->rows += mesh->cells.at[k]->on.panel.order + checks_of(mesh, mesh->cells.at[k]);
  }
  RDC_TRY(charge_work(mesh));
  size_t rows = (size_t)mesh->rows;
  int *list = RDC_NEW(cx, int, rows);
  mesh->t = rdc_keep(cx, rdc_alloc_matrix(cx, 2, rows));
  mesh->a = rdc_keep(cx, rdc_alloc_matrix(cx, rows, (size_t)mesh->size));
  mesh->errors = rdc_keep(cx, rdc_alloc_matrix(cx, rows, (size_t)mesh->blocks));
  RDC_TRY(cx->status);
  mesh->x = mesh->t + rows;
  list_rows(mesh, list);
  carry_over(mesh, &old, list);
  rdc_free(cx, old.t), rdc_free(cx, old.a), rdc_free(cx, old.errors);
  for (int k = 0; k < mesh->blocks; k++) RDC_TRY(compute_missing(mesh, mesh->cells.at[k], list));
  rdc_free(cx, list);
  return RDC_OK;
}

rdc_status rdc_mesh_rows(rdc_mesh *mesh, int count, const double *t, double *a, double *errors) {
  rdc_status status = RDC_OK;
  mesh->q.variant = 1;
  for (int k = 0; k < mesh->blocks && status == RDC_OK; k++) {
    const rdc_cell *cell = mesh->cells.at[k];
    status = rdc_moments(&mesh->q, &cell->on.panel,
                         (rdc_rows){t, a + cell->first, errors + k, mesh->size, mesh->blocks},
                         count, NULL);
  }
  if (status != RDC_NOT_FINITE) return status;
  rdc_recover(mesh->cx);
  if (count == 1) rdc_fill(mesh->size, NAN, a), rdc_fill(mesh->blocks, 0, errors);
  for (int i = 0; count > 1 && i < count; i++)
    RDC_TRY(
        rdc_mesh_rows(mesh, 1, t + i, a + rdc_at(i, mesh->size), errors + rdc_at(i, mesh->blocks)));
  return RDC_OK;
}

double *rdc_mesh_row_norms(const rdc_mesh *mesh) {
  int n = mesh->size;
  double *norms = RDC_NEW(mesh->cx, double, n);
  for (int i = 0; norms && i < n; i++) norms[i] = rdc_sum_abs(n, mesh->a + rdc_at(i, n));
  return norms;
}

rdc_status rdc_mesh_similar(const rdc_mesh *mesh, const double *d, rdc_operator *op) {
  int n = mesh->size;
  double *a = rdc_alloc_matrix(mesh->cx, (size_t)n, (size_t)n);
  RDC_TRY(mesh->cx->status);
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) a[rdc_at(i, n) + j] = mesh->a[rdc_at(i, n) + j] * (d[j] / d[i]);
  *op = rdc_operator_of_matrix(n, a, n);
  return RDC_OK;
}

/* The norm of (I - P) K is the largest over x of
 *
 *     int |k(x, y) - (P k(., y))(x)| dy.
 *
 * The moments cannot tell it: a narrow burst of high frequency has none against any of the mesh's
 * polynomials. So the kernel's columns are themselves interpolated, for y all over. */
#include "goal/projection.h"

#include "adapt/residual.h"
#include "approx/resolution.h"

/* Twice the sampling density, so that each may be moved off the even grid, on which a periodic
 * kernel could vanish, by this part of a step. */
enum { COLUMNS = 2 * RDC_SAMPLING_DENSITY };
static const double JITTER = 0.25;

/* As a fraction of a column: what rounding leaves of its residual, in the kernel and in the
 * interpolation. */
static const double ROUNDING = 64 * DBL_EPSILON;

/* Sets `given` to the columns at the mesh's points, and `values` to them at its nodes. */
static rdc_status sample_columns(const rdc_mesh *mesh, const rdc_kernel *kernel, const double *y,
                                 double *given, double *values) {
  double *samples = rdc_alloc_matrix(mesh->cx, (size_t)mesh->points, COLUMNS);
  RDC_TRY(mesh->cx->status);
  RDC_TRY(rdc_sample_grid(mesh->cx, kernel->mapped, (rdc_grid){mesh->points, COLUMNS, mesh->t, y},
                          samples));
  for (int s = 0; s < COLUMNS; s++) {
    for (int i = 0; i < mesh->points; i++) {
      double sample = samples[rdc_at(i, COLUMNS) + s];
      given[rdc_at(s, mesh->points) + i] = isfinite(sample) ? sample : 0;
    }
    rdc_copy(mesh->size, given + rdc_at(s, mesh->points), values + rdc_at(s, mesh->size));
  }
  rdc_free(mesh->cx, samples);
  return RDC_OK;
}

/* The integral at point i, by the midpoint rule. The largest term is left out, since beside a
 * singular diagonal a single sample says nothing of its integral. */
static double integrate_row(const rdc_mesh *mesh, const rdc_kernel *kernel,
                            const rdc_residuals *set, const double *y, int i) {
  double terms[COLUMNS], offset[COLUMNS];
  for (int s = 0; s < COLUMNS; s++) {
    double residual = fabs(set->r[rdc_at(s, mesh->points) + i]);
    terms[s] = residual > ROUNDING * set->scales[s] ? residual : 0;
    offset[s] = y[s] - y[0];
  }
  rdc_kernel_weigh(kernel, y[0], mesh->t[i], COLUMNS, offset, terms);
  terms[rdc_index_of_largest(COLUMNS, terms)] = 0;
  return rdc_sum_abs(COLUMNS, terms) * kernel->length / COLUMNS;
}

rdc_status rdc_projection_errors(rdc_collocation *c, double **errors) {
  const rdc_mesh *mesh = &c->mesh;
  const rdc_kernel *kernel = &c->equation->terms->kernel;
  double *given = rdc_alloc_matrix(c->cx, COLUMNS, (size_t)mesh->points), y[COLUMNS];
  double *values = rdc_alloc_matrix(c->cx, COLUMNS, (size_t)mesh->size);
  *errors = RDC_NEW(c->cx, double, mesh->count);
  RDC_TRY(c->cx->status);
  rdc_scatter(COLUMNS, &(uint64_t){1}, y);
  for (int s = 0; s < COLUMNS; s++)
    y[s] = kernel->domain.lo + kernel->length * (s + 0.5 + JITTER * y[s]) / COLUMNS;
  RDC_TRY(sample_columns(mesh, kernel, y, given, values));
  rdc_residuals set = {.count = COLUMNS, .given = given, .values = values};
  RDC_TRY(rdc_measure_residuals(c, &set));
  for (int k = 0; k < mesh->count; k++) {
    const rdc_panel *panel = mesh->panels[k];
    for (int i = panel->at.first_test; i < panel->at.first_test + panel->test_count; i++)
      (*errors)[k] = fmax((*errors)[k], integrate_row(mesh, kernel, &set, y, i));
  }
  return RDC_OK;
}

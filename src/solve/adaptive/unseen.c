/* The moments cannot tell: a narrow burst of high frequency has none against any of the mesh's
 * polynomials. So the kernel's columns h(., y) are themselves interpolated, for y all over. */
#include "solve/adaptive/unseen.h"

#include "base/vector.h"
#include "solve/adaptive/survey.h"
#include "solve/quadrature/piece.h"

enum { COLUMNS = 2 * RDC_SAMPLING_DENSITY };

/* Sets `given` to the columns at the mesh's rows, and `values` to them at its nodes. */
static rdc_status sample_columns(rdc_mesh *mesh, const double *y, double *given, double *values) {
  double *samples = rdc_alloc_matrix(mesh->cx, (size_t)mesh->rows, COLUMNS);
  RDC_TRY(mesh->cx->status);
  RDC_TRY(rdc_sample_grid(mesh->cx, mesh->q.problem.kernel,
                          (rdc_grid){mesh->rows, COLUMNS, mesh->t, y}, samples));
  for (int s = 0; s < COLUMNS; s++) {
    for (int i = 0; i < mesh->rows; i++) {
      double sample = samples[rdc_at(i, COLUMNS) + s];
      given[rdc_at(s, mesh->rows) + i] = isfinite(sample) ? sample : 0;
    }
    rdc_copy(mesh->size, given + rdc_at(s, mesh->rows), values + rdc_at(s, mesh->size));
  }
  return RDC_OK;
}

/* The integral over y of the residual in row i. The largest term is left out, since beside a
 * singular diagonal a single sample says nothing of its integral. */
static double integrate_row(const rdc_mesh *mesh, const rdc_survey *survey, const double *y,
                            int i) {
  double terms[COLUMNS], offset[COLUMNS];
  for (int s = 0; s < COLUMNS; s++) {
    double residual = fabs(survey->residuals[rdc_at(s, mesh->rows) + i]);
    terms[s] =
        residual > 64 * DBL_EPSILON * survey->units[s] ? residual * mesh->q.length / COLUMNS : 0;
    offset[s] = y[s] - y[0];
  }
  rdc_weigh(&mesh->q, y[0], mesh->t[i], COLUMNS, offset, terms);
  terms[rdc_index_of_largest(COLUMNS, terms)] = 0;
  return rdc_sum_abs(COLUMNS, terms);
}

rdc_status rdc_unseen_part(rdc_mesh *mesh, double **unseen) {
  rdc_context *cx = mesh->cx;
  double y[COLUMNS], units[COLUMNS] = {0};
  double *given = rdc_alloc_matrix(cx, COLUMNS, (size_t)mesh->rows);
  double *values = rdc_alloc_matrix(cx, COLUMNS, (size_t)mesh->size);
  *unseen = RDC_NEW(cx, double, mesh->blocks);
  RDC_TRY(cx->status);
  rdc_scatter(COLUMNS, &(uint64_t){1}, y);
  for (int s = 0; s < COLUMNS; s++)
    y[s] = mesh->q.problem.domain.lo + mesh->q.length * (s + 0.5 + y[s] / 4) / COLUMNS;
  RDC_TRY(sample_columns(mesh, y, given, values));
  rdc_survey survey = {.count = COLUMNS, .given = given, .values = values, .units = units};
  RDC_TRY(rdc_survey_run(mesh, &survey));
  for (int k = 0; k < mesh->blocks; k++) {
    const rdc_cell *cell = mesh->cells.at[k];
    for (int i = cell->first_check; i < cell->first_check + cell->check_count; i++)
      (*unseen)[k] = fmax((*unseen)[k], integrate_row(mesh, &survey, y, i));
  }
  return RDC_OK;
}

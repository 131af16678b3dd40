#include "solve/adaptive/pin.h"

#include "base/vector.h"

/* The limit of F towards an edge where the data are NaN, by Aitken's rule on three distances. */
static rdc_status approach(rdc_mesh *mesh, const rdc_survey *survey, const rdc_panel *panel,
                           int side, int count, double *F) {
  double t = side ? panel->hi : panel->lo;
  double d =
      (side ? -1 : 1) * ldexp(1, ilogb(fmax(rdc_spacing(t, t), 0x1p-48 * (panel->hi - panel->lo))));
  double *values = RDC_NEW(mesh->cx, double, rdc_at(3, count));
  RDC_TRY(mesh->cx->status);
  RDC_TRY(rdc_survey_evaluate(mesh, survey, 0, count, 3, (double[]){t + d, t + 4 * d, t + 16 * d},
                              values, NULL));
  for (int c = 0; c < count; c++, values += 3) {
    double ratio = (values[2] - values[1]) / (values[1] - values[0]);
    F[c] = values[0] - (ratio > 1.01 ? (values[1] - values[0]) / (ratio - 1) : 0);
  }
  return RDC_OK;
}

/* Whether the equation itself has no meaning at this end: its row there may be empty or zero while
 * the rows beside it tend to something else, as for x / (x^2 + y^2). */
static rdc_status is_degenerate(rdc_mesh *mesh, double t, bool *degenerate) {
  const rdc_problem *problem = &mesh->q.problem;
  double corner = 0;
  if (t == problem->domain.lo || t == problem->domain.hi)
    RDC_TRY(rdc_sample(mesh->cx, problem->kernel, 1, &t, &t, &corner));
  *degenerate =
      !isfinite(corner) || (t == problem->domain.lo && problem->power + problem->weight.beta <= -1);
  return RDC_OK;
}

/* The largest difference between F and the cell's polynomials at t, in units. */
static double difference(const rdc_mesh *mesh, const rdc_survey *survey, const rdc_cell *cell,
                         double t, int count, const double *F) {
  double largest = 0;
  for (int c = 0; c < count; c++) {
    const double *values = survey->values + rdc_at(c, mesh->size) + cell->first;
    largest = rdc_worse(largest, fabs(F[c] - rdc_panel_value(&cell->on.panel, values, t)) /
                                     survey->units[c]);
  }
  return largest;
}

rdc_status rdc_pin(rdc_mesh *mesh, const rdc_survey *survey, int k, int count, double allowed,
                   double *F) {
  int side = k == mesh->blocks;
  const rdc_cell *cell = mesh->cells.at[k - side];
  double t = side ? cell->on.panel.hi : cell->on.panel.lo, error = 0, apart = 0;
  if (cell->end[side].sharp || (k > 0 && mesh->cells.at[k - 1]->end[1].sharp)) {
    RDC_TRY(rdc_survey_evaluate(mesh, survey, 0, count, 1, &t, F, &error));
    apart = difference(mesh, survey, cell, t, count, F);
  }
  bool meaningless = isnan(apart) || (isinf(apart) && !cell->sliver);
  if (isfinite(apart) && apart > allowed + 64 * survey->findings[cell->index].bound)
    RDC_TRY(is_degenerate(mesh, t, &meaningless));
  if (meaningless && cell->sliver) return approach(mesh, survey, &cell->on.panel, side, count, F);
  if (meaningless || apart <= fmax(allowed / 2, 2 * error)) rdc_fill(count, NAN, F);
  return RDC_OK;
}

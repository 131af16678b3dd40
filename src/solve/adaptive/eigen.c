/* Eigenvalues by the adaptive method: the mesh is refined until K phi - mu phi is small for each.
 *
 * That alone would miss a mode that the mesh cannot represent at all, which unseen.c looks for. */
#include "base/vector.h"
#include "solve/adaptive/adapt.h"
#include "solve/adaptive/unseen.h"
#include "solve/spectrum.h"

static const double PINNABLE = 1e-6; /* the least eigenvalue to divide by, beside the first */
static const double QUADRATURE_MARGIN = 256;

typedef struct {
  rdc_goal goal;
  const rdc_options *options;
  bool symmetric;
} eigenproblem;

static double modulus(const double *values, int c) {
  return hypot(values[rdc_at(c, 2)], values[rdc_at(c, 2) + 1]);
}

/* Multiplies each of the vectors, or pairs of them, by its eigenvalue or by the reciprocal. */
static void multiply(int count, const double *values, bool divide, int length, int stride,
                     double *vectors) {
  for (int c = 0; c < count; c++) {
    double re = values[rdc_at(c, 2)], im = values[rdc_at(c, 2) + 1], size = modulus(values, c);
    double *v = vectors + rdc_at(c, stride);
    if (divide)
      re = size > PINNABLE * modulus(values, 0) ? re / size / size : NAN, im = -im / size / size;
    if (values[rdc_at(c, 2) + 1] == 0) {
      rdc_scale(length, re, v);
      continue;
    }
    for (int j = 0; j < length; j++) {
      double real = v[j], imaginary = v[stride + j];
      v[j] = re * real - im * imaginary;
      v[stride + j] = im * real + re * imaginary;
    }
    c++;
  }
}

static rdc_status survey_modes(rdc_mesh *mesh, const rdc_spectrum *spectrum, rdc_survey *survey) {
  int n = mesh->size, count = spectrum->count;
  double *values = rdc_alloc_matrix(mesh->cx, (size_t)count, (size_t)n);
  double *units = RDC_NEW(mesh->cx, double, count);
  RDC_TRY(mesh->cx->status);
  rdc_copy(count * n, spectrum->vectors, values);
  multiply(count, spectrum->values, false, n, n, values);
  rdc_fill(count, modulus(spectrum->values, 0), units);
  *survey =
      (rdc_survey){.count = count, .density = spectrum->vectors, .values = values, .units = units};
  return rdc_survey_run(mesh, survey);
}

/* An unseen part of the operator that is well below the last eigenvalue cannot displace it. */
static rdc_status look_for_more(rdc_mesh *mesh, const rdc_spectrum *spectrum, double tol,
                                rdc_survey *survey, rdc_estimate *estimate) {
  double *unseen;
  double allowed = fmax(modulus(spectrum->values, spectrum->count - 1) / 2,
                        tol * modulus(spectrum->values, 0) / 2);
  double largest = 0;
  RDC_TRY(rdc_unseen_part(mesh, &unseen));
  for (int k = 0; k < mesh->blocks; k++) {
    survey->findings[k].halve = unseen[k] > allowed && !mesh->cells.at[k]->sliver;
    if (survey->findings[k].halve && unseen[k] > largest)
      largest = unseen[k], rdc_estimate_blame(mesh, mesh->cells.at[k], estimate);
  }
  if (largest > 0) estimate->residual += fmax(2 * tol, largest / survey->units[0]);
  return RDC_OK;
}

/* A sliver's residual counts for the most that the operator makes of it in any other cell. */
static void weigh_slivers(const rdc_mesh *mesh, rdc_survey *survey, double tol,
                          rdc_estimate *estimate) {
  for (int k = 0; k < mesh->blocks; k++) {
    const rdc_cell *sliver = mesh->cells.at[k];
    double gain = 0;
    for (int j = 0; sliver->sliver && j < mesh->blocks; j++) {
      const rdc_cell *cell = mesh->cells.at[j];
      for (int i = cell->first; !cell->sliver && i < cell->first + cell->on.panel.order; i++)
        gain = fmax(gain, rdc_sum_abs(sliver->on.panel.order,
                                      mesh->a + rdc_at(i, mesh->size) + sliver->first) /
                              survey->units[0]);
    }
    if (gain == 0) continue;
    survey->findings[k].target = tol / 16 / gain;
    if (gain * survey->findings[k].bound > estimate->residual)
      rdc_estimate_blame(mesh, sliver, estimate);
    estimate->residual += gain * survey->findings[k].bound;
  }
}

static rdc_status attempt(rdc_goal *goal, rdc_mesh *mesh, rdc_verdict *verdict) {
  const eigenproblem *own = (eigenproblem *)goal;
  rdc_operator op = rdc_operator_of_matrix(mesh->size, mesh->a, mesh->size);
  rdc_spectrum spectrum;
  RDC_TRY(rdc_dominant_spectrum(mesh->cx, &op, own->options->count, &spectrum));
  *verdict = (rdc_verdict){.survey_count = 1,
                           .count = spectrum.count,
                           .functions = spectrum.vectors,
                           .numbers = spectrum.values};
  RDC_TRY(survey_modes(mesh, &spectrum, verdict->surveys));
  rdc_estimate *e = &verdict->estimate;
  e->condition = own->symmetric ? 1 : spectrum.condition;
  weigh_slivers(mesh, verdict->surveys, own->options->tol / e->condition, e);
  rdc_estimate_cells(mesh, verdict->surveys, own->options->tol / e->condition, e);
  e->residual *= e->condition, e->quadrature *= e->condition, e->rounding *= e->condition;
  return mesh->checked ? look_for_more(mesh, &spectrum, own->options->tol, verdict->surveys, e)
                       : RDC_OK;
}

rdc_status rdc_eigen_adaptive(rdc_context *cx, rdc_job *job, rdc_mode *modes) {
  rdc_goal goal = {
      .attempt = attempt,
      .singular =
          "an eigenvalue is defective or too ill-conditioned, as when the operator has none but 0",
      .least = 3 * job->options.count,
      .relative = job->options.tol / QUADRATURE_MARGIN};
  eigenproblem own = {goal, &job->options, false};
  rdc_outcome outcome;
  RDC_TRY(rdc_inspect_operator(cx, &job->problem, &own.symmetric));
  RDC_TRY(rdc_adapt(cx, job, &own.goal, &outcome));
  int nodes = outcome.shape->count;
  multiply(outcome.count, outcome.numbers, true, outcome.length - nodes, outcome.length,
           outcome.vectors + nodes);
  rdc_spectrum spectrum = {
      .count = outcome.count, .values = outcome.numbers, .vectors = outcome.vectors};
  return rdc_make_modes(cx, &job->problem, outcome.shape, spectrum, outcome.length, own.symmetric,
                        job->options.count, modes);
}

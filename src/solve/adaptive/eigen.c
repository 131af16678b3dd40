/* Eigenvalues by the adaptive method: the mesh is refined until K phi - mu phi is small for each.
 *
 * That alone would miss a mode that the mesh cannot represent at all, which unseen.c looks for. */
#include "base/vector.h"
#include "solve/adaptive/adapt.h"
#include "solve/adaptive/unseen.h"
#include "solve/quadrature/piece.h"
#include "solve/spectrum.h"

static const double PINNABLE = 1e-6; /* the least eigenvalue to divide by, beside the first */
static const double QUADRATURE_MARGIN = 256;
static const double EIGENVALUE_WORK = 300; /* of a dense spectrum, beside that of an LU */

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
  for (int c = 0; c < count; c++) {
    double im = spectrum->values[rdc_at(c, 2) + 1];
    const double *v = spectrum->vectors + rdc_at(c, n);
    const double *partner = im > 0 ? v + n : im < 0 ? v - n : v;
    units[c] = modulus(spectrum->values, 0) *
               fmax(rdc_survey_unit(mesh, v, false), rdc_survey_unit(mesh, partner, false));
  }
  *survey =
      (rdc_survey){.count = count, .density = spectrum->vectors, .values = values, .units = units};
  return rdc_survey_run(mesh, survey);
}

/* An unseen part of the operator that is well below the last eigenvalue cannot displace it. */
static rdc_status look_for_more(rdc_mesh *mesh, const rdc_spectrum *spectrum, double tol,
                                rdc_survey *survey, rdc_estimate *estimate) {
  double first = modulus(spectrum->values, 0), largest = 0, *unseen;
  double allowed = fmax(modulus(spectrum->values, spectrum->count - 1), tol * first) / 2;
  RDC_TRY(rdc_unseen_part(mesh, &unseen));
  for (int k = 0; k < mesh->blocks; k++) {
    rdc_finding *finding = &survey->findings[k];
    finding->halve = unseen[k] > allowed * finding->size && !mesh->cells.at[k]->sliver;
    if (finding->halve && unseen[k] > largest)
      largest = unseen[k], rdc_estimate_blame(mesh, mesh->cells.at[k], estimate);
  }
  if (largest > 0) estimate->residual += fmax(2 * tol, largest / first);
  return RDC_OK;
}

/* The most that the operator makes of a sliver's residual in any other cell. */
static double effect_elsewhere(const rdc_mesh *mesh, const rdc_survey *survey,
                               const rdc_cell *sliver) {
  double bounds[RDC_MAX_ORDER], effect = 0;
  rdc_survey_by_node(mesh, survey, sliver, bounds);
  for (int k = 0; k < mesh->blocks; k++) {
    const rdc_cell *cell = mesh->cells.at[k];
    for (int i = cell->first; !cell->sliver && i < cell->first + cell->on.panel.order; i++) {
      const double *moments = mesh->a + rdc_at(i, mesh->size) + sliver->first;
      effect = fmax(effect, rdc_dot_abs(sliver->on.panel.order, moments, bounds) /
                                survey->findings[k].size);
    }
  }
  return effect;
}

/* A sliver counts for that, and for its part in the change <phi, r> / <phi, phi> of an eigenvalue.
 * The second shows when a mode lives in the slivers, as those of a continuous spectrum do. */
static rdc_status weigh_slivers(rdc_mesh *mesh, double first, rdc_survey *survey, double tol,
                                rdc_estimate *estimate) {
  double *mass = RDC_NEW(mesh->cx, double, mesh->blocks), squares = 0, largest = 0;
  rdc_layout *at = RDC_NEW(mesh->cx, rdc_layout, 1);
  RDC_TRY(mesh->cx->status);
  for (int k = 0; k < mesh->blocks; k++) {
    const rdc_panel *panel = &mesh->cells.at[k]->on.panel;
    RDC_TRY(rdc_lay_rule(&mesh->q, panel, (rdc_piece){.lo = panel->lo, .hi = panel->hi}, NAN, at));
    mass[k] = at->mass * first * survey->findings[k].density;
    squares += mass[k] * first * survey->findings[k].density;
  }
  for (int k = 0; k < mesh->blocks; k++) {
    const rdc_cell *cell = mesh->cells.at[k];
    rdc_finding *finding = &survey->findings[k];
    if (!cell->sliver || finding->residual == 0) continue;
    double effect =
        fmax(effect_elsewhere(mesh, survey, cell) / first, mass[k] * finding->residual / squares);
    finding->target = finding->bound * tol / 16 / effect;
    if (effect > largest) largest = effect, rdc_estimate_blame(mesh, cell, estimate);
    estimate->residual += effect;
  }
  return RDC_OK;
}

/* Where the rows are huge so are the eigenfunctions, whose rounding errors there would swamp the
 * rest of them. So the spectrum is taken of D^-1 A D, with D the rows' excess over the
 * usual size. */
static rdc_status spectrum_of(rdc_mesh *mesh, int count, rdc_spectrum *spectrum) {
  int n = mesh->size;
  double *d = rdc_mesh_row_norms(mesh);
  RDC_TRY(mesh->cx->status);
  double usual = rdc_survey_unit(mesh, d, false);
  for (int i = 0; i < n; i++) d[i] = fmax(1, d[i] / usual);
  rdc_operator op;
  RDC_TRY(rdc_mesh_similar(mesh, d, &op));
  RDC_TRY(rdc_dominant_spectrum(mesh->cx, &op, count, spectrum));
  for (size_t k = 0; k < rdc_at(spectrum->count, n); k++) spectrum->vectors[k] *= d[k % (size_t)n];
  /* A spectrum that clusters without end would otherwise cost far more than the budget means. */
  mesh->work += EIGENVALUE_WORK * pow(rdc_max(0, spectrum->products - 8 * count), 3);
  return RDC_OK;
}

static rdc_status attempt(rdc_goal *goal, rdc_mesh *mesh, rdc_verdict *verdict) {
  const eigenproblem *own = (eigenproblem *)goal;
  rdc_spectrum spectrum;
  RDC_TRY(spectrum_of(mesh, own->options->count, &spectrum));
  *verdict = (rdc_verdict){.survey_count = 1,
                           .count = spectrum.count,
                           .functions = spectrum.vectors,
                           .numbers = spectrum.values};
  RDC_TRY(survey_modes(mesh, &spectrum, verdict->surveys));
  rdc_estimate *e = &verdict->estimate;
  e->condition = own->symmetric ? 1 : spectrum.condition;
  double first = modulus(spectrum.values, 0);
  /* From now on the quadrature has a better scale than its own largest term. */
  if (mesh->q.relative * first > 0 && mesh->checked)
    mesh->q.absolute = mesh->q.relative * first, mesh->q.relative = 0;
  RDC_TRY(weigh_slivers(mesh, first, verdict->surveys, own->options->tol / e->condition, e));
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
  return rdc_make_modes(cx, &job->problem, outcome.shape, spectrum, outcome.length,
                        own.symmetric ? 1e3 * fmax(job->info.error, DBL_EPSILON) : -1,
                        job->options.count, modes);
}

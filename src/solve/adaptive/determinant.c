/* The Fredholm determinant by the adaptive method.
 *
 * The matrix A lacks the tail of the spectrum, whose leading effect the first two traces restore:
 *
 *     log det(I - lambda K) = log det(I - lambda A) - lambda (tr K - tr A)
 *                             - lambda^2 (tr K^2 - tr A^2) / 2 - ...
 *
 * For a kink on the diagonal that raises the order from 1 to 5. The mesh is first fitted to the
 * kernel's features, and then halved until the result, or its extrapolation, settles. */
#include "base/vector.h"
#include "solve/adaptive/adapt.h"
#include "solve/adaptive/refine.h"
#include "solve/dense.h"
#include "solve/trace.h"

enum { MAX_FITTING_ROUNDS = 12, MAX_LEVELS = 12 };

static const double FIT = 1e-8, QUADRATURE_MARGIN = 4096;

/* Surveys K v and K^2 v for a smooth v that has no symmetry and decays towards infinity. */
static rdc_status survey_images(rdc_mesh *mesh, rdc_survey *survey) {
  const rdc_domain *domain = &mesh->q.problem.domain;
  int n = mesh->size;
  double *v = RDC_NEW(mesh->cx, double, rdc_at(3, n)), *units = RDC_NEW(mesh->cx, double, 2);
  RDC_TRY(mesh->cx->status);
  for (int j = 0; j < n; j++)
    v[j] = exp((mesh->t[j] - domain->hi) / mesh->q.length) /
           pow(rdc_domain_stretch(domain, mesh->t[j], mesh->t[j]), 2);
  for (int k = 0; k < 2; k++)
    rdc_multiply(1, n, n, v + rdc_at(k, n), mesh->a, n, v + rdc_at(k + 1, n));
  *survey = (rdc_survey){.count = 2, .density = v, .values = v + n, .units = units};
  return rdc_survey_run(mesh, survey);
}

/* Refines until those are resolved. A cell enters the determinant by its width, unless infinite. */
static rdc_status fit_mesh(rdc_mesh *mesh, double tol) {
  const rdc_domain *domain = &mesh->q.problem.domain;
  bool changed = true;
  for (int round = 0; round < MAX_FITTING_ROUNDS && changed; round++) {
    size_t mark = rdc_mark(mesh->cx);
    rdc_survey survey;
    RDC_TRY(rdc_mesh_assemble(mesh));
    RDC_TRY(survey_images(mesh, &survey));
    for (int k = 0; k < mesh->blocks; k++) {
      const rdc_panel *panel = &mesh->cells.at[k]->on.panel;
      bool endless = rdc_domain_reaches_infinity(domain, panel->lo, panel->hi);
      if (!mesh->cells.at[k]->sliver)
        survey.findings[k].target =
            endless ? tol / 64 : fmax(FIT, tol * mesh->q.length / (panel->hi - panel->lo));
    }
    RDC_TRY(rdc_refine(mesh, 1, &survey, &changed));
    rdc_release(mesh->cx, mark);
  }
  return RDC_OK;
}

/* The result on one mesh. */
typedef struct {
  double logarithm, sign;
  double missing[2];   /* the two corrections; 0 where they are lost in their own errors */
  double extrapolated; /* the logarithm by Aitken's rule, or NaN */
  rdc_estimate estimate;
} level;

/* An error in the moments of a cell acts on functions in the range of the operator, which are
 * small where its rows are. */
static double quadrature_error(const rdc_mesh *mesh, const double *norms, double *weights) {
  double error = 0;
  for (int k = 0; k < mesh->blocks; k++) {
    const rdc_cell *cell = mesh->cells.at[k];
    weights[k] = rdc_largest(cell->on.panel.order, norms + cell->first);
  }
  rdc_scale(mesh->blocks, 1 / fmax(rdc_largest(mesh->blocks, weights), DBL_MIN), weights);
  for (int i = 0; i < mesh->size; i++)
    error =
        rdc_worse(error, rdc_dot(mesh->blocks, mesh->errors + rdc_at(i, mesh->blocks), weights));
  return error;
}

static void correct(const rdc_mesh *mesh, double lambda, const rdc_traces *traces, level *now) {
  int n = mesh->size;
  long double own[2] = {0};
  for (int i = 0; i < n; i++) {
    double sum = 0;
    for (int j = 0; j < n; j++) sum += mesh->a[rdc_at(i, n) + j] * mesh->a[rdc_at(j, n) + i];
    own[0] += mesh->a[rdc_at(i, n) + i], own[1] += sum;
  }
  const double factors[] = {lambda, lambda * lambda / 2};
  for (int k = 0; k < 2; k++) {
    double missing = (double)(traces->value[k] - own[k]);
    if (fabs(missing) <= 4 * traces->error[k] &&
        traces->error[k] <= 1e-11 * fabs(traces->value[k]) + DBL_MIN)
      continue;
    now->missing[k] = factors[k] * missing;
    now->logarithm -= now->missing[k];
    now->estimate.quadrature += fabs(factors[k]) * traces->error[k];
  }
}

/* A kernel that decays in only one variable has a harmless matrix of enormous norm. */
static rdc_status balance(const rdc_mesh *mesh, const double *norms, rdc_operator *op) {
  int n = mesh->size;
  *op = rdc_operator_of_matrix(n, mesh->a, n);
  if (rdc_domain_is_finite(&mesh->q.problem.domain)) return RDC_OK;
  double *d = RDC_NEW(mesh->cx, double, n), least = fmax(1e-100 * rdc_largest(n, norms), DBL_MIN);
  RDC_TRY(mesh->cx->status);
  for (int i = 0; i < n; i++) d[i] = fmax(norms[i], least);
  return rdc_mesh_similar(mesh, d, op);
}

static rdc_status measure(rdc_mesh *mesh, double lambda, const rdc_traces *traces, level *now) {
  rdc_context *cx = mesh->cx;
  size_t mark = rdc_mark(cx);
  const double *norms = rdc_mesh_row_norms(mesh);
  double *weights = RDC_NEW(cx, double, mesh->blocks), inverse_norm = INFINITY;
  RDC_TRY(cx->status);
  rdc_operator op;
  RDC_TRY(balance(mesh, norms, &op));
  rdc_lu lu;
  RDC_TRY(rdc_lu_factor(cx, &op, NULL, lambda, &lu));
  if (!lu.singular) RDC_TRY(rdc_lu_amplification(cx, &lu, NULL, NULL, &inverse_norm, NULL));
  *now = (level){.extrapolated = NAN,
                 .estimate = {.residual = INFINITY, .condition = fmax(1, lu.norm) * inverse_norm}};
  now->logarithm = rdc_lu_log_determinant(&lu, &now->sign);
  now->estimate.rounding =
      DBL_EPSILON * (2 * now->estimate.condition + fabs(now->logarithm) + sqrt(mesh->size));
  now->estimate.quadrature =
      lu.singular ? 0 : inverse_norm * fabs(lambda) * quadrature_error(mesh, norms, weights);
  if (traces) correct(mesh, lambda, traces, now);
  rdc_release(cx, mark);
  return RDC_OK;
}

/* The last change bounds the error if each halving at least halves it. While the mesh has hardly
 * begun on the spectrum, the slow fall of the second correction says how much more is to come. */
static double compare(level *levels, int last) {
  level *now = &levels[last];
  if (last == 0 || now->sign != now[-1].sign) return now->logarithm;
  const level *before = now - 1;
  double change = now->logarithm - before->logarithm;
  double gained = fabs(before->missing[1] - now->missing[1]);
  double slowness = fabs(now->missing[1]) > now->estimate.quadrature + now->estimate.rounding
                        ? fabs(now->missing[1]) / gained
                        : 0;
  now->estimate.residual = 2 * fmax(fabs(change), (fabs(change) + DBL_EPSILON) * slowness);
  if (last == 1 || slowness > 2) return now->logarithm;
  double ratio = (before->logarithm - before[-1].logarithm) / change;
  if (ratio > 1.5) now->extrapolated = now->logarithm + change / (ratio - 1);
  double error = 2 * fabs(now->extrapolated - before->extrapolated);
  if (!(error < now->estimate.residual)) return now->logarithm;
  now->estimate.residual = error;
  return now->extrapolated;
}

/* The trace of the matrix tends to that of the operator, which the diagonal's values give only if
 * the kernel is continuous there. */
static bool trace_is_stuck(const level *now, double tol) {
  return fabs(now->missing[0]) > fmax(tol, 4 * now->estimate.quadrature) &&
         fabs(now->missing[0]) > 0.95 * fabs(now[-1].missing[0]);
}

typedef struct {
  bool found;
  double logarithm, sign;
  rdc_estimate estimate;
} result;

static rdc_status descend(rdc_job *job, rdc_mesh *mesh, result *best) {
  double tol = job->options.tol;
  rdc_interpolant *shape;
  rdc_traces traces;
  level levels[MAX_LEVELS];
  RDC_TRY(fit_mesh(mesh, tol));
  mesh->checked = false;
  for (int k = 0; k < MAX_LEVELS; k++) {
    level *now = &levels[k];
    RDC_TRY(rdc_mesh_assemble(mesh));
    if (k == 0) RDC_TRY(rdc_mesh_shape(mesh, &shape));
    if (k == 0) RDC_TRY(rdc_traces_of(mesh->cx, &job->problem, shape, mesh->q.relative, &traces));
    RDC_TRY(rdc_poll(mesh->cx));
    RDC_TRY(measure(mesh, job->problem.lambda, &traces, now));
    double logarithm = compare(levels, k);
    double floor = now->estimate.rounding + now->estimate.quadrature;
    if (k > 0 && trace_is_stuck(now, tol)) {
      if (k > 1 && fabs(now->missing[1]) <= 0.7 * fabs(now[-1].missing[1]) &&
          trace_is_stuck(now - 1, tol))
        return rdc_fail(mesh->cx, RDC_INVALID,
                        "the determinant does not exist: the kernel jumps or is infinite on the "
                        "diagonal, or its value at x = y is not its limit there");
      now->estimate.residual += fabs(now->missing[0]);
    }
    if (!best->found ||
        !(rdc_estimate_total(&now->estimate) > rdc_estimate_total(&best->estimate))) {
      *best = (result){true, logarithm, now->sign, now->estimate};
      job->info.unknowns = mesh->size;
    }
    if (rdc_estimate_total(&now->estimate) <= tol ||
        (k > 0 && floor > tol && !(now->estimate.residual > 8 * floor)))
      break;
    RDC_TRY(rdc_mesh_bisect(mesh, -1));
  }
  return RDC_OK;
}

/* One plain rule for each cell: something to return should the budget allow no more. */
static rdc_status draft(rdc_context *cx, rdc_job *job, result *best) {
  rdc_mesh mesh;
  level only;
  RDC_TRY(rdc_mesh_init(cx, &job->problem, 0, &mesh));
  mesh.q.max_depth = -1;
  mesh.checked = false;
  RDC_TRY(rdc_mesh_assemble(&mesh));
  RDC_TRY(measure(&mesh, job->problem.lambda, NULL, &only));
  *best = (result){true, only.logarithm, only.sign, only.estimate};
  job->info.unknowns = mesh.size;
  return RDC_OK;
}

rdc_status rdc_determinant_adaptive(rdc_context *cx, rdc_job *job, double *determinant) {
  rdc_mesh mesh;
  result best = {.found = job->problem.volterra, .sign = 1, .estimate.condition = 1};
  rdc_status status = RDC_OK;
  RDC_TRY(rdc_require_trace(cx, &job->problem));
  RDC_TRY(rdc_mesh_init(cx, &job->problem, 0, &mesh));
  mesh.q.relative = job->options.tol / QUADRATURE_MARGIN;
  if (!best.found) {
    if (job->options.best_effort) RDC_TRY(draft(cx, job, &best));
    status = descend(job, &mesh, &best);
  }
  best.estimate.where = NAN;
  RDC_TRY(rdc_conclude(
      job, &mesh, best.found ? &best.estimate : NULL,
      "the determinant is 0, or too near it for a relative tolerance: I - lambda K is singular",
      status));
  return rdc_determinant_from(cx, best.sign, best.logarithm, determinant);
}

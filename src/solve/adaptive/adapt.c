#include "solve/adaptive/adapt.h"

#include "base/vector.h"
#include "solve/adaptive/mend.h"
#include "solve/adaptive/pin.h"
#include "solve/adaptive/refine.h"

enum { MAX_ROUNDS = 400, DEPTH_STEP = 4, MAX_STRIKES = 2, MAX_PINCH = 20 };

typedef struct {
  rdc_job *job;
  rdc_mesh *mesh;
  rdc_goal *goal;
  rdc_outcome *outcome;
  rdc_estimate best;
  bool attempted;
  double tightened_at; /* the largest quadrature error when the tolerance was last lowered */
  int strikes;         /* times that lowering it did not help */
} progress;

static rdc_status capture(progress *run, const rdc_verdict *verdict) {
  rdc_mesh *mesh = run->mesh;
  rdc_context *cx = mesh->cx;
  int count = verdict->count, length = mesh->size + mesh->blocks + 1;
  rdc_outcome fresh = {.count = count,
                       .length = length,
                       .vectors = rdc_alloc_matrix(cx, (size_t)count, (size_t)length + 2)};
  double *F = RDC_NEW(cx, double, count);
  RDC_TRY(rdc_mesh_shape(mesh, &fresh.shape));
  fresh.numbers = fresh.vectors + rdc_at(count, length);
  if (verdict->numbers) rdc_copy(2 * count, verdict->numbers, fresh.numbers);
  for (int c = 0; c < count; c++) {
    rdc_copy(mesh->size, verdict->functions + rdc_at(c, mesh->size),
             fresh.vectors + rdc_at(c, length));
    rdc_fill(mesh->blocks + 1, NAN, fresh.vectors + rdc_at(c, length) + mesh->size);
  }
  rdc_free(cx, run->outcome->shape), rdc_free(cx, run->outcome->vectors);
  rdc_keep(cx, fresh.shape), rdc_keep(cx, fresh.vectors);
  *run->outcome = fresh;
  /* Until its edges are pinned the result is worth no more than a draft. */
  run->best.residual = INFINITY;
  for (int k = 0; mesh->checked && k <= mesh->blocks; k++) {
    RDC_TRY(rdc_pin(mesh, verdict->surveys, k, count,
                    fmin(rdc_estimate_total(&verdict->estimate), run->job->options.tol), F));
    for (int c = 0; c < count; c++) fresh.vectors[rdc_at(c, length) + mesh->size + k] = F[c];
  }
  return RDC_OK;
}

/* Asks again for the moments whose errors, weighed by the density, exceed `threshold`. Returns the
 * largest of those errors. */
static double reopen(rdc_mesh *mesh, const rdc_survey *survey, double threshold) {
  double largest = 0;
  for (int i = 0; i < mesh->rows; i++)
    for (int k = 0; k < mesh->blocks; k++) {
      double *error = &mesh->errors[rdc_at(i, mesh->blocks) + k];
      if (!(*error * survey->findings[k].density > threshold)) continue;
      largest = fmax(largest, *error);
      *error = NAN;
    }
  return largest;
}

/* The quadrature goes deeper if its depth was the limit, and otherwise gets a lower tolerance. The
 * depth grows by steps so that a hopeless kernel still leaves a result that covers the domain. */
static bool improve_quadrature(progress *run, const rdc_verdict *verdict) {
  rdc_quadrature *q = &run->mesh->q;
  const rdc_survey *survey = &verdict->surveys[0];
  double factor = run->job->options.tol / 8 / verdict->estimate.quadrature;
  double error = rdc_largest(run->mesh->rows, survey->quadrature);
  if (!(factor < 0.5)) return false;
  if (q->truncated.met) {
    q->truncated.met = false;
    q->max_depth += DEPTH_STEP;
    return reopen(run->mesh, survey, error * factor / 16) > 0;
  }
  run->strikes += run->tightened_at > 0 && error > run->tightened_at / 2;
  if (run->strikes >= MAX_STRIKES) return false;
  run->tightened_at = error;
  double largest = reopen(run->mesh, survey, error * factor / 16);
  factor = fmax(factor / 4, 1e-6);
  if (largest > 0) q->absolute = fmin(q->absolute, largest) * factor, q->relative *= factor;
  return largest > 0;
}

/* One round. Sets *more if another may do better. */
static rdc_status advance(progress *run, bool *more) {
  rdc_mesh *mesh = run->mesh;
  const rdc_options *options = &run->job->options;
  rdc_verdict verdict = {0};
  RDC_TRY(rdc_mesh_assemble(mesh));
  run->job->info.unknowns = mesh->size;
  RDC_TRY(rdc_poll(mesh->cx));
  RDC_TRY(run->goal->attempt(run->goal, mesh, &verdict));
  *more = verdict.again;
  if (verdict.again) return RDC_OK;
  if (!mesh->checked || isnan(rdc_estimate_total(&verdict.estimate)))
    verdict.estimate.residual = INFINITY;
  double error = rdc_estimate_total(&verdict.estimate), best = rdc_estimate_total(&run->best);
  /* Estimates above 1 say nothing, and then the finest mesh knows most about why. */
  if (!run->attempted || error < best || best > 1) {
    if (error <= options->tol || options->best_effort) RDC_TRY(capture(run, &verdict));
    run->best = verdict.estimate;
    run->attempted = true;
  }
  if (error <= options->tol || !mesh->checked) return RDC_OK;
  bool refined;
  RDC_TRY(rdc_refine(mesh, verdict.survey_count, verdict.surveys, &refined));
  *more = improve_quadrature(run, &verdict) || refined;
  return RDC_OK;
}

/* One plain rule for each cell and no checks: a result in case the budget allows no more. */
static rdc_status draft(progress *run) {
  rdc_mesh *mesh = run->mesh;
  bool more;
  mesh->q.max_depth = -1;
  mesh->checked = false;
  rdc_status status = advance(run, &more);
  mesh->checked = true;
  rdc_mesh_forget(mesh);
  if (status == RDC_RAISED || status == RDC_NO_MEMORY || status == RDC_BUDGET) return status;
  rdc_recover(mesh->cx);
  return RDC_OK;
}

static rdc_status refine_fully(rdc_context *cx, progress *run, const rdc_problem *problem,
                               const double *doubt) {
  rdc_mesh *mesh = run->mesh;
  const rdc_goal *goal = run->goal;
  RDC_TRY(rdc_mesh_init(cx, problem, goal->least, mesh));
  mesh->doubt = doubt;
  mesh->q.absolute = goal->absolute;
  mesh->q.relative = goal->relative;
  mesh->q.negligible = goal->negligible;
  run->tightened_at = run->strikes = 0;
  if (run->job->options.best_effort && !run->attempted) RDC_TRY(draft(run));
  mesh->q.max_depth = (int)fmax(4, fmin(8, log2(cx->max_evaluations / 1e5)));
  rdc_status status = RDC_OK;
  bool more = true;
  for (int round = 0; round < MAX_ROUNDS && more && status == RDC_OK; round++) {
    size_t mark = rdc_mark(cx);
    status = advance(run, &more);
    rdc_release(cx, mark);
  }
  rdc_free(cx, mesh->a);
  if (status == RDC_OK && !run->attempted)
    return rdc_fail(cx, RDC_UNRESOLVED, "no mesh gave a result in %d rounds", MAX_ROUNDS);
  return status;
}

/* For an attempt on a stand-in for the problem, whose failure leaves the best result as it was. */
static rdc_status forgive(rdc_context *cx, rdc_status status) {
  if (status == RDC_RAISED || status == RDC_NO_MEMORY) return status;
  rdc_recover(cx);
  return RDC_OK;
}

/* A declared singularity makes the solution go as d^q in the distance from an end. If q is small
 * that matters below the spacing of the numbers there, which a pinched domain can still reach. The
 * data are then sampled at rounded points, so it serves only if they are smooth at the ends. */
static rdc_status refine_pinched(rdc_context *cx, progress *run) {
  rdc_problem problem = run->job->problem;
  if (!problem.singularity || problem.nonlinearity || !rdc_domain_is_finite(&problem.domain))
    return RDC_OK;
  double q = 1 + problem.power + fmin(0, fmin(problem.weight.alpha, problem.weight.beta));
  if (q * MAX_PINCH < 0.5) return RDC_OK;
  int pinch = (int)fmin(MAX_PINCH, fmax(2, ceil(1.2 / q)));
  problem.domain = rdc_domain_pinched(problem.domain.a, problem.domain.b, problem.break_count,
                                      problem.breaks, pinch);
  return forgive(cx, refine_fully(cx, run, &problem, NULL));
}

static bool is_met(const progress *run) {
  return run->attempted && rdc_estimate_total(&run->best) <= run->job->options.tol;
}

static rdc_status try_everything(rdc_context *cx, progress *run) {
  rdc_problem mended = run->job->problem;
  const double *doubt;
  RDC_TRY(rdc_mend_diagonal(cx, &mended, &doubt));
  if (doubt) RDC_TRY(forgive(cx, refine_fully(cx, run, &mended, doubt)));
  if (is_met(run)) return RDC_OK;
  bool spare = doubt && run->attempted && isfinite(rdc_estimate_total(&run->best));
  rdc_status status = refine_fully(cx, run, &run->job->problem, NULL);
  if (spare && status == RDC_NOT_FINITE) return forgive(cx, status);
  return status == RDC_OK && run->best.sliver && !is_met(run) ? refine_pinched(cx, run) : status;
}

rdc_status rdc_adapt(rdc_context *cx, rdc_job *job, rdc_goal *goal, rdc_outcome *outcome) {
  rdc_mesh mesh = {.cx = cx};
  progress run = {.job = job, .mesh = &mesh, .goal = goal, .outcome = outcome};
  *outcome = (rdc_outcome){0};
  rdc_status status = try_everything(cx, &run);
  if (!mesh.q.cx) return status;
  if (outcome->shape) job->info.unknowns = outcome->shape->count;
  return rdc_conclude(job, &mesh, run.attempted ? &run.best : NULL, goal->singular, status);
}

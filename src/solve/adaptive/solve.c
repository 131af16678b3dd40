/* The adaptive method for an equation: collocation on the mesh, and an estimate of its error.
 *
 * If the polynomials leave the residual r, their error is
 *
 *     e = r + (I - lambda K)^-1 lambda K r.
 *
 * The first term is measured at the checks. The second is bounded with the matrix, entry by entry,
 * together with the errors of rounding and of quadrature. So a large residual on a tiny cell counts
 * for what it does to the rest of the solution, and no more. */
#include "base/vector.h"
#include "solve/adaptive/adapt.h"
#include "solve/adaptive/hammerstein.h"
#include "solve/dense.h"

/* The quadrature starts out this much better than tol, which spares most equations a
 * second pass. */
static const double QUADRATURE_MARGIN = 256;

typedef struct {
  rdc_goal goal;
  const rdc_job *job;
  int count;
  rdc_sampler *const *rhs;
  rdc_continuation continuation;
} equation;

/* Gives each cell an equal part of tol for its effect on the rest. `reach` is the effect of a unit
 * error in the density at each node, and `pushed` the errors that there are. */
static void apportion(const rdc_mesh *mesh, const double *reach, const double *pushed, double tol,
                      rdc_survey *survey, rdc_estimate *e, double *largest) {
  for (int k = 0; k < mesh->blocks; k++) {
    const rdc_cell *cell = mesh->cells.at[k];
    double effect = rdc_dot(cell->on.panel.order, reach + cell->first, pushed + cell->first);
    if (e->residual > tol / 4 && effect > 0)
      survey->findings[k].target = survey->findings[k].bound * tol / 4 / mesh->blocks / effect;
    if (effect > *largest) *largest = effect, rdc_estimate_blame(mesh, cell, e);
  }
}

/* Where the solution grows by orders of magnitude, a cell's rounding errors are those of its large
 * end, and the growth amplifies them again. Shorter cells cure that. */
static void find_lopsided(const rdc_mesh *mesh, const double *worst, double tol,
                          rdc_survey *survey) {
  for (int k = 0; k < mesh->blocks; k++) {
    int first = mesh->cells.at[k]->first, half = mesh->cells.at[k]->on.panel.order / 2;
    if (rdc_dot(2 * half, worst + first, survey->rounding + first) < tol / 4 / mesh->blocks)
      continue;
    for (int c = 0; c < survey->count; c++) {
      const double *f = survey->values + rdc_at(c, mesh->size) + first;
      double ratio = rdc_largest(half, f) / rdc_largest(half, f + half);
      survey->findings[k].halve |= !mesh->cells.at[k]->sliver && (ratio > 8 || ratio < 1.0 / 8);
    }
  }
}

/* The error in the density at each node of a cell, going by the checks on either side of it. */
static void disturb(const rdc_mesh *mesh, const rdc_survey *survey, const rdc_cell *cell,
                    const double *d, double *pushed) {
  const rdc_finding *finding = &survey->findings[cell->index];
  double local[RDC_MAX_ORDER];
  rdc_survey_by_node(mesh, survey, cell, local);
  for (int j = 0; j < cell->on.panel.order; j++)
    pushed[cell->first + j] +=
        (d ? fabs(d[cell->first + j]) : 1) * fmax(0, local[j] - 2 * rdc_finding_floor(finding));
}

/* A value at a node is the integral formula's, and so is one that is pinned at an edge. So the
 * nodes of slivers count here, but for those at the start of a Volterra equation, which
 * is exact. */
static void weigh_nodes(const rdc_mesh *mesh, const rdc_survey *survey, double *left) {
  bool start = mesh->q.problem.volterra;
  for (int k = 0; k < mesh->blocks; k++) {
    const rdc_cell *cell = mesh->cells.at[k];
    start &= cell->sliver;
    rdc_fill(cell->on.panel.order, start ? 0 : 1 / survey->findings[k].size, left + cell->first);
  }
}

static rdc_status estimate(rdc_mesh *mesh, const rdc_lu *lu, const double *d, double tol,
                           rdc_verdict *verdict) {
  rdc_survey *own = &verdict->surveys[0];
  rdc_estimate *e = &verdict->estimate;
  int n = mesh->size;
  double *left = RDC_NEW(mesh->cx, double, rdc_at(7, n)), total, largest = 0;
  RDC_TRY(mesh->cx->status);
  double *right = left + n, *worst = right + n, *reach = worst + n, *both = reach + n;
  double *pushed = both + n;
  weigh_nodes(mesh, own, left);
  for (int s = 0; s < verdict->survey_count; s++) {
    for (int k = 0; k < mesh->blocks; k++)
      disturb(mesh, own + s, mesh->cells.at[k], s ? NULL : d, pushed + rdc_at(s, n));
    rdc_add_scaled(n, 1, pushed + rdc_at(s, n), both);
  }
  for (int i = 0; i < n; i++)
    right[i] = own->rounding[i] + own->quadrature[i] + rdc_dot_abs(n, mesh->a + rdc_at(i, n), both);
  RDC_TRY(rdc_lu_amplification(mesh->cx, lu, NULL, NULL, &e->condition, NULL));
  RDC_TRY(rdc_lu_amplification(mesh->cx, lu, left, right, &total, worst));
  /* A solution that is zero has no rounding errors, but it may still be one of many. */
  e->rounding =
      total == 0 && e->condition * DBL_EPSILON > 1e-3 ? 1 : rdc_dot(n, worst, own->rounding);
  e->quadrature = rdc_dot(n, worst, own->quadrature);
  e->residual = fmax(0, total - e->rounding - e->quadrature);
  e->condition *= fmax(1, lu->norm);
  for (int i = 0; i < n; i++) rdc_add_magnitudes(n, worst[i], mesh->a + rdc_at(i, n), reach);
  for (int s = 0; s < verdict->survey_count; s++)
    apportion(mesh, reach, pushed + rdc_at(s, n), tol, own + s, e, &largest);
  if (e->rounding > tol / 2 && mesh->q.problem.volterra) find_lopsided(mesh, worst, tol, own);
  rdc_estimate_cells(mesh, own, tol, e);
  return RDC_OK;
}

static rdc_status factor(rdc_mesh *mesh, const double *d, rdc_lu *lu) {
  rdc_operator op = rdc_operator_of_matrix(mesh->size, mesh->a, mesh->size);
  RDC_TRY(rdc_lu_factor(mesh->cx, &op, d, 0, lu));
  if (!lu->singular) return RDC_OK;
  return rdc_fail(mesh->cx, RDC_SINGULAR,
                  "the equation is singular: 1/lambda is an eigenvalue of the kernel");
}

/* One step of iterative refinement makes each row's error small beside that row's own terms, which
 * the estimate assumes. `density` is its scratch space before it is set. */
static void solve_linear(const rdc_mesh *mesh, const rdc_lu *lu, double lambda, int count,
                         const double *given, double *f, double *density) {
  int n = mesh->size;
  for (int c = 0; c < count; c++) rdc_copy(n, given + rdc_at(c, mesh->rows), f + rdc_at(c, n));
  rdc_lu_solve(lu, false, count, f);
  rdc_multiply(count, n, n, f, mesh->a, n, density);
  for (int c = 0; c < count; c++)
    for (int i = 0; i < n; i++)
      density[rdc_at(c, n) + i] = lambda * density[rdc_at(c, n) + i] +
                                  given[rdc_at(c, mesh->rows) + i] - f[rdc_at(c, n) + i];
  rdc_lu_solve(lu, false, count, density);
  for (size_t k = 0; k < rdc_at(count, n); k++) {
    f[k] += density[k];
    density[k] = lambda * f[k];
  }
}

static rdc_status attempt(rdc_goal *goal, rdc_mesh *mesh, rdc_verdict *verdict) {
  equation *own = (equation *)goal;
  const rdc_problem *problem = &own->job->problem;
  rdc_context *cx = mesh->cx;
  size_t count = (size_t)own->count, n = (size_t)mesh->size;
  double *f = rdc_alloc_matrix(cx, count, n), *density = rdc_alloc_matrix(cx, count, n), *given;
  double *d = RDC_NEW(cx, double, n), *units = RDC_NEW(cx, double, count);
  rdc_lu lu;
  RDC_TRY(rdc_survey_sample(mesh, own->count, own->rhs, &given));
  rdc_fill(mesh->size, problem->lambda, d);
  if (problem->nonlinearity)
    RDC_TRY(rdc_hammerstein_solve(mesh, &own->continuation, given, f, density, d, &verdict->again));
  if (verdict->again) return RDC_OK;
  RDC_TRY(factor(mesh, d, &lu));
  if (!problem->nonlinearity)
    solve_linear(mesh, &lu, problem->lambda, own->count, given, f, density);
  *verdict = (rdc_verdict){
      .survey_count = problem->nonlinearity ? 2 : 1, .count = own->count, .functions = f};
  verdict->surveys[0] = (rdc_survey){.count = own->count,
                                     .sources = own->rhs,
                                     .given = given,
                                     .density = density,
                                     .values = f,
                                     .units = units};
  RDC_TRY(rdc_survey_run(mesh, &verdict->surveys[0]));
  if (problem->nonlinearity)
    RDC_TRY(rdc_hammerstein_survey(mesh, &own->continuation, density, units, &verdict->surveys[1]));
  RDC_TRY(estimate(mesh, &lu, d, own->job->options.tol, verdict));
  /* A Volterra equation is marched through afresh, and needs no start. */
  own->continuation.trusted = problem->nonlinearity && !problem->volterra && mesh->checked &&
                              rdc_estimate_total(&verdict->estimate) < 1;
  return RDC_OK;
}

static rdc_status solve_together(rdc_context *cx, rdc_job *job, int count, rdc_sampler *const *rhs,
                                 rdc_interpolant **f) {
  double lambda = fmax(fabs(job->problem.lambda), 1e-290);
  rdc_goal goal = {.attempt = attempt,
                   .singular = "the equation is singular or too ill-conditioned: 1/lambda is at or "
                               "near an eigenvalue of the kernel",
                   .absolute = job->options.tol / QUADRATURE_MARGIN / lambda,
                   .negligible = DBL_EPSILON / lambda};
  equation own = {goal, job, count, rhs, {.problem = &job->problem}};
  rdc_outcome outcome;
  RDC_TRY(rdc_adapt(cx, job, &own.goal, &outcome));
  for (int c = 0; c < count; c++)
    RDC_TRY(rdc_interpolate_pinned(cx, outcome.shape, outcome.vectors + rdc_at(c, outcome.length),
                                   outcome.length, &f[c]));
  return RDC_OK;
}

/* Nonlinear equations share no matrix worth having, and the info is that of the worst. */
rdc_status rdc_solve_adaptive(rdc_context *cx, rdc_job *job, int count, rdc_sampler *const *rhs,
                              rdc_interpolant **f) {
  if (!job->problem.nonlinearity) return solve_together(cx, job, count, rhs, f);
  rdc_info worst = {0};
  for (int c = 0; c < count; c++) {
    RDC_TRY(solve_together(cx, job, 1, rhs + c, f + c));
    if (job->info.error >= worst.error) worst = job->info;
  }
  job->info = worst;
  return RDC_OK;
}

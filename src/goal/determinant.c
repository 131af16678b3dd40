/* The matrix A lacks the tail of the spectrum, whose leading effect the first two terms of the
 * Plemelj-Smithies series restore:
 *
 *     log det(I - lambda K) = log det(I - lambda A) - lambda (tr K - tr A)
 *                             - lambda^2 (tr K^2 - tr A^2) / 2 - ...
 *
 * For a kink on the diagonal that raises the order from 1 to 5. A determinant has no residual. So
 * the mesh is first fitted to the kernel's features, and then bisected all over, stage by stage,
 * until the result or its extrapolation settles. See docs/estimate.md. */
#include "goal/determinant.h"

#include <limits.h>

#include "adapt/probe.h"
#include "base/vector.h"
#include "equation/inspect.h"
#include "equation/linearisation.h"
#include "goal/traces.h"
#include "kernel/diagonal.h"
#include "linalg/solver.h"

/* Fitting takes a few rounds for each feature, and need not be complete. Each stage doubles the
 * mesh, so no budget reaches the last. */
enum { MAX_FITTING_ROUNDS = 12, MAX_STAGES = 12 };

/* A residual enters the determinant about squared, so one this small is as good as rounding. Not so
 * on a panel that reaches infinity, which no stage improves and which gets this share of tol. */
static const double FITTED = 1e-8, ENDLESS_SHARE = 1.0 / 64;

/* The quadrature is this much better than tol, far more than for a solve, since no stage tightens
 * it. */
static const double QUADRATURE_MARGIN = 4096;

/* A correction within this many of its trace's errors is noise. */
static const double TRACE_NOISE = 4;

/* As a fraction of the largest row: what stands in for the size of an empty one, in balancing. */
static const double EMPTY_ROW = 1e-100;

/* Aitken's rule needs changes that fall by this ratio, and a second correction that is past its
 * first slow stretch: one with no more than this many of its last steps to go. */
static const double LEAST_RATIO = 1.5, GREATEST_SLOWNESS = 2;

/* Any order of convergence takes a correction below the first of these fractions at each stage. A
 * second correction that has begun to converge, at order 1/2 or more, goes below the second. */
static const double STUCK = 0.95, CONVERGING = 0.7;

/* A change within this many times the errors of rounding and quadrature may be those. */
static const double FLOOR_SAFETY = 8;

/* The result on one mesh. */
typedef struct {
  double logarithm, sign;
  double missing[2];   /* the two corrections */
  double extrapolated; /* the logarithm by Aitken's rule, or NaN */
  double best;         /* the better of the two */
  rdc_estimate estimate;
} stage;

typedef struct {
  rdc_goal goal;
  double floor; /* abstol / tol, or 0 */
  int fitting_rounds, stage_count;
  rdc_trace traces[2];
  stage stages[MAX_STAGES], latest, kept;
} determinant_goal;

static bool is_unchanged(const rdc_mesh *mesh) {
  for (int k = 0; k < mesh->count; k++)
    if (mesh->panels[k]->was.index < 0) return false;
  return true;
}

/* Asks that K v and K^2 v be resolved, for a smooth v that has no symmetry and decays towards
 * infinity. A panel enters the determinant by its width. */
static rdc_status fit_mesh(rdc_collocation *c, double tol, rdc_attempt *attempt) {
  const rdc_mesh *mesh = &c->mesh;
  const rdc_domain *domain = &c->equation->unknowns->domain;
  const rdc_operator *op = c->discrete.terms->op;
  double length = rdc_domain_length(domain), *v = rdc_alloc_matrix(c->cx, 3, (size_t)mesh->size);
  rdc_residuals *set = RDC_NEW(c->cx, rdc_residuals, 1);
  RDC_TRY(c->cx->status);
  for (int j = 0; j < mesh->size; j++)
    v[j] = exp((mesh->t[j] - domain->hi) / length) /
           pow(rdc_domain_slope(domain, mesh->t[j], mesh->t[j]), 2);
  for (int k = 0; k < 2; k++)
    RDC_TRY(op->apply(op, c->cx, 1, v + rdc_at(k, mesh->size), v + rdc_at(k + 1, mesh->size)));
  *set = (rdc_residuals){.count = 2, .density = v, .values = v + mesh->size};
  RDC_TRY(rdc_measure_residuals(c, set));
  RDC_TRY(rdc_probe_blind_spots(c, set, INFINITY));
  for (int k = 0; k < mesh->count; k++) {
    const rdc_panel *panel = mesh->panels[k];
    if (panel->sliver) continue;
    set->panels[k].target = rdc_domain_reaches_infinity(domain, panel->lo, panel->hi)
                                ? ENDLESS_SHARE * tol
                                : fmax(FITTED, tol * length / (panel->hi - panel->lo));
  }
  attempt->provisional = true;
  attempt->set_count = 1;
  attempt->sets = set;
  return RDC_OK;
}

/* The norm of the error in A. It acts on functions in the range of the operator, which are as large
 * as its rows: `size`, of largest entry 1. */
static rdc_status add_operator_error(const rdc_collocation *c, const double *size,
                                     double amplification, rdc_estimate *e) {
  double *quadrature = RDC_NEW(c->cx, double, c->mesh.points);
  double *model = RDC_NEW(c->cx, double, c->mesh.points);
  RDC_TRY(c->cx->status);
  rdc_collocation_quadrature_error(c, size, quadrature);
  rdc_collocation_model_error(c, size, model);
  e->quadrature += amplification * rdc_largest(c->mesh.size, quadrature);
  e->rounding += amplification * rdc_largest(c->mesh.size, model);
  return RDC_OK;
}

/* On an infinite domain the operator is balanced by the size of its rows, since a kernel that
 * decays in only one variable has a harmless matrix of enormous norm. Elsewhere that could raise
 * the condition number, as it does for a Green's function. Rounding has a part from the
 * factorisation, one from the logarithm's own digits, and one from the sum of the pivots'
 * logarithms. */
static rdc_status factorise(const rdc_collocation *c, stage *now) {
  int n = c->mesh.size;
  double *size = rdc_collocation_row_norms(c), inverse_norm;
  rdc_linearisation linear =
      rdc_linearisation_of(&c->discrete, rdc_linear_slopes(c->cx, &c->discrete), NULL);
  RDC_TRY(c->cx->status);
  double largest = fmax(rdc_largest(n, size), DBL_MIN);
  for (int i = 0; i < n; i++) size[i] = fmax(size[i] / largest, EMPTY_ROW);
  rdc_balanced_operator balanced = rdc_balanced_operator_of(&linear.op, size);
  const rdc_factors *factors;
  RDC_TRY(rdc_factorise(c->cx, rdc_is_on_finite_domains(c->equation) ? &linear.op : &balanced.op,
                        &factors));
  RDC_TRY(rdc_estimate_inverse_norm(c->cx, factors, &inverse_norm));
  *now = (stage){.extrapolated = NAN};
  now->logarithm = factors->log_determinant(factors, &now->sign);
  rdc_estimate *e = &now->estimate;
  e->place.cause = RDC_UNRESOLVED_SPECTRUM;
  e->residual = INFINITY;
  e->condition = fmax(1, factors->norm) * inverse_norm;
  e->rounding = DBL_EPSILON * (2 * e->condition + fabs(now->logarithm) + sqrt(n));
  if (factors->singular) return RDC_OK;
  return add_operator_error(c, size, inverse_norm * rdc_largest_multiplier(c->equation), e);
}

/* If tr A matches tr K to within the noise of that, A's is probably the better, and no correction
 * is made. */
static rdc_status correct(const rdc_collocation *c, const rdc_trace traces[2], stage *now) {
  double lambda = creal(c->equation->terms->multiplier);
  const double factors[] = {lambda, lambda * lambda / 2};
  long double own[2];
  RDC_TRY(rdc_operator_traces(c->cx, c->discrete.terms->op, own));
  for (int k = 0; k < 2; k++) {
    double missing = (double)(traces[k].value - own[k]), error = traces[k].error;
    if (traces[k].resolved && fabs(missing) <= TRACE_NOISE * error) continue;
    now->missing[k] = factors[k] * missing;
    now->logarithm -= now->missing[k];
    now->estimate.quadrature += fabs(factors[k]) * error;
  }
  return RDC_OK;
}

/* The last change bounds the error if each stage at least halves it. While the mesh has hardly
 * begun on the spectrum, the slow fall of the second correction says how much more is to come. */
static void compare(stage *now, const stage *before, const stage *earlier) {
  if (now->sign != before->sign) return;
  double change = now->logarithm - before->logarithm;
  double slowness = fabs(now->missing[1]) > now->estimate.quadrature + now->estimate.rounding
                        ? fabs(now->missing[1] / (before->missing[1] - now->missing[1]))
                        : 0;
  now->estimate.residual = 2 * fmax(fabs(change), (fabs(change) + DBL_EPSILON) * slowness);
  if (!earlier || slowness > GREATEST_SLOWNESS) return;
  double ratio = (before->logarithm - earlier->logarithm) / change;
  if (ratio > LEAST_RATIO) now->extrapolated = now->logarithm + change / (ratio - 1);
  double error = 2 * fabs(now->extrapolated - before->extrapolated);
  if (error < now->estimate.residual) now->estimate.residual = error, now->best = now->extrapolated;
}

/* The trace of the matrix tends to that of the operator, which the diagonal's values give only if
 * the kernel is continuous there. */
static bool trace_is_stuck(const stage *now, const stage *before, double tol) {
  return fabs(now->missing[0]) > fmax(tol, TRACE_NOISE * now->estimate.quadrature) &&
         fabs(now->missing[0]) > STUCK * fabs(before->missing[0]);
}

static rdc_status add_stage(determinant_goal *goal, const rdc_collocation *c) {
  stage *now = &goal->stages[goal->stage_count++];
  const stage *before = goal->stage_count > 1 ? now - 1 : NULL;
  const stage *earlier = goal->stage_count > 2 ? now - 2 : NULL;
  size_t mark = rdc_mark(c->cx);
  RDC_TRY(factorise(c, now));
  rdc_release(c->cx, mark);
  RDC_TRY(correct(c, goal->traces, now));
  now->best = now->logarithm;
  if (before) compare(now, before, earlier);
  if (before && trace_is_stuck(now, before, goal->goal.tol)) {
    if (earlier && trace_is_stuck(before, earlier, goal->goal.tol) &&
        fabs(now->missing[1]) <= CONVERGING * fabs(before->missing[1]))
      return rdc_fail(c->cx, RDC_INVALID,
                      "the determinant does not exist: the kernel jumps or is infinite on the "
                      "diagonal, or its value at x = y is not its limit there");
    now->estimate.residual += fabs(now->missing[0]);
  }
  goal->latest = *now;
  return RDC_OK;
}

/* A determinant below the floor has its error relative to that. It is then as good as 0, and so is
 * any that is within the floor of it: its error is at most the sum of two stages' values. */
static rdc_estimate reported(const determinant_goal *goal) {
  rdc_estimate e = goal->latest.estimate;
  double factor = exp(goal->latest.best - log(goal->floor));
  if (!(factor < 1)) return e;
  double before = goal->stage_count > 1
                      ? exp(goal->stages[goal->stage_count - 2].best - log(goal->floor))
                      : INFINITY;
  e.residual =
      fmin(rdc_times(e.residual, factor) + (factor == 0 ? before : 0), 2 * (factor + before));
  e.quadrature = rdc_times(e.quadrature, factor);
  e.rounding = isfinite(e.rounding) ? e.rounding * factor : DBL_EPSILON / goal->floor;
  return e;
}

static bool may_improve(const determinant_goal *goal, const rdc_estimate *e) {
  double floor = e->rounding + e->quadrature;
  return goal->stage_count < MAX_STAGES && (goal->stage_count == 1 || !(floor > goal->goal.tol) ||
                                            e->residual > FLOOR_SAFETY * floor);
}

static rdc_status end_fitting(determinant_goal *goal, rdc_collocation *c) {
  rdc_interpolant *shape;
  c->mesh.wants_tests = false;
  RDC_TRY(rdc_mesh_function(&c->mesh, 0, c->mesh.x, &shape));
  return rdc_traces_of(c->cx, &c->equation->terms->kernel, shape, c->tolerance.relative,
                       goal->traces);
}

static rdc_status attempt_determinant(rdc_goal *self, rdc_collocation *c, rdc_attempt *attempt) {
  determinant_goal *goal = (determinant_goal *)self;
  if (rdc_is_draft(c)) {
    RDC_TRY(factorise(c, &goal->latest));
    goal->latest.best = goal->latest.logarithm;
    attempt->estimate = goal->latest.estimate;
    return RDC_OK;
  }
  if (goal->stage_count == 0) {
    bool fitted = goal->fitting_rounds > 0 && is_unchanged(&c->mesh);
    if (!fitted && goal->fitting_rounds++ < MAX_FITTING_ROUNDS)
      return fit_mesh(c, self->tol, attempt);
    RDC_TRY(end_fitting(goal, c));
  }
  RDC_TRY(add_stage(goal, c));
  attempt->estimate = reported(goal);
  for (int k = 0; k < c->mesh.count; k++)
    attempt->bisect[k] = may_improve(goal, &attempt->estimate);
  return RDC_OK;
}

static rdc_status keep_determinant(rdc_goal *self, rdc_collocation *c, const rdc_attempt *attempt) {
  determinant_goal *goal = (determinant_goal *)self;
  (void)c, (void)attempt;
  goal->kept = goal->latest;
  return RDC_OK;
}

rdc_status rdc_determinant_from(rdc_context *cx, double sign, double logarithm,
                                double *determinant) {
  *determinant = logarithm == -INFINITY ? 0 : sign * exp(logarithm);
  if (isnormal(*determinant) || logarithm == -INFINITY) return RDC_OK;
  return rdc_fail(cx, RDC_INVALID,
                  "the determinant is about %sexp(%.12g), which is outside the range of a double",
                  sign < 0 ? "-" : "", logarithm);
}

rdc_status rdc_determinant_adaptive(rdc_context *cx, rdc_job *job, double *determinant) {
  RDC_TRY(rdc_require_one_term(cx, &job->equation, "determinant"));
  RDC_TRY(rdc_inspect_equation(cx, &job->equation, 0, NULL));
  RDC_TRY(rdc_prepare_kernels(cx, &job->equation, job->options.tol));
  RDC_TRY(rdc_require_trace(cx, &job->equation.terms->kernel));
  if (rdc_is_volterra(&job->equation)) { /* which has no eigenvalue but 0 */
    job->info = (rdc_info){.condition = 1, .estimated = true, .converged = true};
    *determinant = 1;
    return RDC_OK;
  }
  determinant_goal own = {.goal = {.attempt = attempt_determinant,
                                   .keep = keep_determinant,
                                   .sees_all = true,
                                   .singular = RDC_ZERO_DETERMINANT,
                                   .quadrature = {.relative = job->options.tol / QUADRATURE_MARGIN,
                                                  .max_depth = INT_MAX}},
                          .floor = job->options.abstol / job->options.tol};
  RDC_TRY(rdc_pursue(cx, job, &own.goal));
  return rdc_determinant_from(cx, own.kept.sign, own.kept.best, determinant);
}

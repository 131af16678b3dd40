#include "adapt/loop.h"

#include "adapt/diagnose.h"
#include "adapt/refine.h"
#include "adapt/tighten.h"

/* The budgets end a hopeless problem long before this, unless its rounds cost next to nothing. */
enum { MAX_ROUNDS = 400 };

/* A hopeless kernel costs about this many values times 2^depth on the first mesh, so the first
 * depth is chosen to fit the budget. Ordinary kernels need no more than the greatest. */
static const double VALUES_AT_NO_DEPTH = 1e5;
enum { LEAST_FIRST_DEPTH = 4, GREATEST_FIRST_DEPTH = 8 };

typedef struct {
  rdc_goal *goal;
  rdc_collocation c;
  rdc_tightening tightening;
  rdc_estimate best;
  int best_size; /* 0 until there is one */
} loop;

/* Estimates above 1 say nothing, and then the finest mesh knows most about why. */
static rdc_status consider(loop *own, rdc_attempt *attempt) {
  rdc_goal *goal = own->goal;
  if (rdc_is_draft(&own->c) || isnan(rdc_estimate_total(&attempt->estimate)))
    attempt->estimate.residual = INFINITY;
  double error = rdc_estimate_total(&attempt->estimate), best = rdc_estimate_total(&own->best);
  if (own->best_size > 0 && best <= 1 && !(error < best)) return RDC_OK;
  if (error <= goal->tol || goal->best_effort) RDC_TRY(goal->keep(goal, &own->c, attempt));
  own->best = attempt->estimate;
  own->best_size = own->c.mesh.size;
  return RDC_OK;
}

/* Sets *more if another round may do better. */
static rdc_status run_round(loop *own, bool *more) {
  rdc_collocation *c = &own->c;
  double tol = own->goal->tol;
  RDC_TRY(rdc_collocation_assemble(c));
  c->cx->unknowns = c->mesh.size;
  RDC_TRY(rdc_poll(c->cx));
  rdc_attempt attempt = {.estimate.place.cause = RDC_UNRESOLVED_SPECTRUM,
                         .bisect = RDC_NEW(c->cx, bool, c->mesh.count)};
  RDC_TRY(c->cx->status);
  RDC_TRY(own->goal->attempt(own->goal, c, &attempt));
  if (!attempt.provisional) RDC_TRY(consider(own, &attempt));
  bool met = !attempt.provisional && rdc_estimate_total(&attempt.estimate) <= tol;
  *more = false;
  if (met || rdc_is_draft(c)) return RDC_OK;
  RDC_TRY(rdc_refine(c, attempt.set_count, attempt.sets, attempt.bisect, more));
  *more |= attempt.provisional || rdc_tighten_quadrature(c, attempt.set_count, attempt.sets,
                                                         &attempt.estimate, tol, &own->tightening);
  rdc_mesh_commit(&c->mesh);
  return RDC_OK;
}

static rdc_status run_rounds(loop *own) {
  rdc_context *cx = own->c.cx;
  bool more = true;
  for (int round = 0; round < MAX_ROUNDS && more; round++) {
    size_t mark = rdc_mark(cx);
    RDC_TRY(run_round(own, &more));
    rdc_release(cx, mark);
  }
  return RDC_OK;
}

/* One plain rule for each panel and no test points: a result in case the budget allows no more. It
 * is too rough for a failure of its numerics to mean anything. */
static rdc_status draft(loop *own) {
  rdc_collocation *c = &own->c;
  rdc_tolerance tolerance = c->tolerance;
  c->tolerance.max_depth = RDC_ONE_RULE;
  c->mesh.wants_tests = false;
  rdc_status status = run_rounds(own);
  c->tolerance = tolerance;
  c->mesh.wants_tests = true;
  rdc_collocation_forget(c);
  if (status == RDC_RAISED || status == RDC_NO_MEMORY || status == RDC_BUDGET) return status;
  rdc_recover(c->cx);
  return RDC_OK;
}

static rdc_status fail_without_result(const loop *own, rdc_status stopped) {
  rdc_context *cx = own->c.cx;
  if (stopped == RDC_OK)
    return rdc_fail(cx, RDC_UNRESOLVED, "no mesh gave a result in %d rounds", MAX_ROUNDS);
  rdc_diagnosis met = rdc_diagnose_quadrature(&own->c);
  if (met.cause > RDC_ROUGH_INTEGRAND)
    return rdc_fail(cx, stopped, "no accuracy was reached: %s", cx->message);
  return rdc_fail(cx, stopped, "no accuracy was reached: %s, and %s", rdc_describe(met).text,
                  cx->message);
}

/* `stopped` is the failure that cut the rounds short, or RDC_OK. */
static rdc_status conclude(const loop *own, rdc_status stopped) {
  rdc_context *cx = own->c.cx;
  const rdc_goal *goal = own->goal;
  double error = rdc_estimate_total(&own->best);
  if (stopped == RDC_NOT_FINITE && !rdc_is_on_finite_domains(own->c.equation))
    return rdc_fail(cx, stopped, "%s; on an infinite domain a formula must not overflow far out",
                    cx->message);
  if (stopped != RDC_OK && stopped != RDC_BUDGET) return stopped;
  if (own->best_size == 0) return fail_without_result(own, stopped);
  if (error <= goal->tol || goal->best_effort) {
    rdc_recover(cx);
    return RDC_OK;
  }
  return rdc_fail(cx, stopped ? stopped : RDC_UNRESOLVED,
                  "tol = %.1e cannot be met, and the accuracy reached is %.1e: %s%s%s (best_effort "
                  "= true returns that result)",
                  goal->tol, error,
                  rdc_describe(rdc_diagnose(&own->c, &own->best, goal->singular)).text,
                  stopped ? ", and " : "", stopped ? cx->message : "");
}

static int first_depth(const rdc_context *cx) {
  return (int)fmax(LEAST_FIRST_DEPTH,
                   fmin(GREATEST_FIRST_DEPTH, log2(cx->max_evaluations / VALUES_AT_NO_DEPTH)));
}

rdc_status rdc_adapt(rdc_context *cx, const rdc_equation *equation, rdc_goal *goal,
                     rdc_estimate *best) {
  size_t mark = rdc_mark(cx);
  loop own = {.goal = goal};
  RDC_TRY(rdc_collocation_init(cx, equation, goal->least, goal->quadrature, &own.c));
  if (own.c.tolerance.max_depth == 0) own.c.tolerance.max_depth = first_depth(cx);
  rdc_status status = goal->best_effort ? draft(&own) : RDC_OK;
  RDC_TRY(conclude(&own, status == RDC_OK ? run_rounds(&own) : status));
  *best = own.best;
  cx->unknowns = own.best_size;
  rdc_collocation_forget(&own.c);
  rdc_release(cx, mark);
  return RDC_OK;
}

void rdc_keep_functions(rdc_context *cx, int count, rdc_interpolant *const *fresh,
                        rdc_interpolant **kept) {
  for (int k = 0; k < count; k++) {
    rdc_free(cx, kept[k]);
    kept[k] = rdc_keep(cx, fresh[k]);
  }
}

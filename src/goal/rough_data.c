#include "goal/rough_data.h"

#include <string.h>

/* A jump, a peak or a singular end in a right-hand side is resolved with fewer. */
enum { MOST_UNRESOLVED = 12 };

/* Noise is smoothed away up to this many times tol, since the solution may be that much larger than
 * the data. If it proves too much, the data are taken as they are. */
static const double TOLERABLE_NOISE = 4;

/* Fits that have taken this part of tol are made again, for the second part. */
static const double TOO_MUCH = 0.5, ENOUGH = 1.0 / 16;

static bool can_afford_another_run(const rdc_context *cx) {
  return 2 * cx->evaluations < cx->max_evaluations;
}

static rdc_status examine(rdc_context *cx, rdc_rough_data *own) {
  bool so_far = cx->sampled;
  own->examined = true, cx->sampled = own->sampled;
  RDC_TRY(rdc_fit_data(cx, &own->job->equation, &own->data, &own->found));
  own->sampled = cx->sampled, cx->sampled |= so_far;
  RDC_TRY(rdc_choose_data_use(cx, &own->job->equation, &own->data, &own->use));
  own->found &= own->use != RDC_FOLLOW_DATA;
  return RDC_OK;
}

rdc_status rdc_watch_data(rdc_rough_data *own, const rdc_mesh *mesh, const double *given) {
  if (own->examined || !can_afford_another_run(mesh->cx)) return RDC_OK;
  own->unresolved += rdc_count_unresolved(mesh, own->data.functions, given, own->data.tol);
  if (own->unresolved <= MOST_UNRESOLVED) return RDC_OK;
  RDC_TRY(examine(mesh->cx, own));
  return own->found ? rdc_fail(mesh->cx, RDC_UNRESOLVED, "the data need a mesh of their own")
                    : RDC_OK;
}

/* How a run ended, while it is decided whether to make another. */
typedef struct {
  rdc_status status;
  char message[RDC_MESSAGE_SIZE];
} outcome;

static bool has_missed(rdc_context *cx, const rdc_job *job, rdc_status status, outcome *last) {
  bool missed =
      status == RDC_OK ? !job->info.converged : status == RDC_UNRESOLVED || status == RDC_BUDGET;
  if (!missed || !can_afford_another_run(cx)) return false;
  last->status = status;
  memcpy(last->message, cx->message, sizeof last->message);
  rdc_recover(cx);
  return true;
}

static rdc_status stand_by(rdc_context *cx, const outcome *last) {
  return last->status == RDC_OK ? RDC_OK : rdc_fail(cx, last->status, "%s", last->message);
}

static bool are_all_fitted(const rdc_equation *equation, const rdc_data *data) {
  for (int k = 0; k < data->functions * equation->unknown_count; k++)
    if (data->fits[k].count == 0 && !rdc_is_number_sampler(data->rhs[k], &(double){0}))
      return false;
  return true;
}

static bool is_smoothed(const rdc_equation *equation, const rdc_data *data) {
  for (int k = 0; k < data->functions * equation->unknown_count; k++)
    if (data->fits[k].noise > 0) return true;
  return false;
}

static rdc_status run_projected(rdc_context *cx, rdc_rough_data *own, rdc_rough_runner *run,
                                void *goal) {
  rdc_data *data = &own->data;
  const rdc_equation *equation = &own->job->equation;
  double tol = own->job->options.tol;
  outcome last;
  own->projected = true, cx->sampled = own->sampled;
  rdc_status status = run(cx, goal, data->sources);
  if (!(data->fixed > TOO_MUCH * tol) || !has_missed(cx, own->job, status, &last)) return status;
  if (!is_smoothed(equation, data)) data->tol *= ENOUGH * tol / data->fixed;
  data->noise = 0;
  RDC_TRY(examine(cx, own));
  return are_all_fitted(equation, data) ? run(cx, goal, data->sources) : stand_by(cx, &last);
}

static rdc_status run_with_knots(rdc_context *cx, rdc_rough_data *own, rdc_rough_runner *run,
                                 void *goal) {
  rdc_equation *equation = &own->job->equation;
  RDC_TRY(rdc_break_at_knots(cx, equation, &own->data));
  rdc_status status = run(cx, goal, own->data.rhs);
  for (int u = 0; u < equation->unknown_count; u++)
    equation->unknowns[u].breaks = equation->unknowns[u].hints;
  return status;
}

/* A right-hand side that is not projected needs the breaks in the mesh after all. */
static rdc_status run_with_hints(rdc_context *cx, rdc_rough_data *own, rdc_rough_runner *run,
                                 void *goal) {
  rdc_equation *equation = &own->job->equation;
  RDC_TRY(examine(cx, own));
  bool spared = own->use == RDC_PROJECT_DATA && are_all_fitted(equation, &own->data);
  for (int u = 0; u < equation->unknown_count && !spared; u++)
    equation->unknowns[u].breaks = equation->unknowns[u].hints;
  return own->use == RDC_PROJECT_DATA ? run_projected(cx, own, run, goal)
                                      : run(cx, goal, own->data.rhs);
}

static rdc_status run_as_needed(rdc_context *cx, rdc_rough_data *own, rdc_rough_runner *run,
                                void *goal) {
  const rdc_equation *equation = &own->job->equation;
  outcome last;
  if (rdc_has_spare_hints(equation)) return run_with_hints(cx, own, run, goal);
  for (int k = 0; k < own->data.functions * equation->unknown_count && !own->examined; k++)
    if (rdc_searches_table(own->data.rhs[k])) RDC_TRY(examine(cx, own));
  if (!own->found) {
    rdc_status status = run(cx, goal, own->data.rhs);
    if (!has_missed(cx, own->job, status, &last)) return status;
    if (!own->examined) RDC_TRY(examine(cx, own));
    if (!own->found) return stand_by(cx, &last);
  }
  return (own->use == RDC_PROJECT_DATA ? run_projected : run_with_knots)(cx, own, run, goal);
}

rdc_status rdc_solve_with_data(rdc_context *cx, rdc_job *job, int functions,
                               rdc_sampler *const *rhs, rdc_rough_data *own, rdc_rough_runner *run,
                               void *goal) {
  double tol = job->options.tol, abstol = job->options.abstol;
  *own =
      (rdc_rough_data){{.functions = functions,
                        .rhs = rhs,
                        .tol = tol,
                        .noise = rdc_has_only_integrals(&job->equation) ? TOLERABLE_NOISE * tol : 0,
                        .floor = abstol > 0 ? abstol / tol : INFINITY},
                       job,
                       .sampled = cx->sampled};
  RDC_TRY(run_as_needed(cx, own, run, goal));
  rdc_drop_data(cx, &job->equation, &own->data);
  return RDC_OK;
}

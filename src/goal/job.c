#include "goal/job.h"

rdc_status rdc_pursue(rdc_context *cx, rdc_job *job, rdc_goal *goal) {
  rdc_attempt best;
  if (job->options.solver != RDC_ANY_SOLVER && !goal->solver)
    return rdc_fail(cx, RDC_INVALID, "the option 'solver' is only for solve and solve_many");
  goal->tol = job->options.tol;
  goal->best_effort = job->options.best_effort;
  RDC_TRY(rdc_adapt(cx, &job->equation, goal, &best));
  double error = rdc_estimate_total(&best.estimate);
  job->info = (rdc_info){.condition = best.estimate.condition,
                         .estimated = true,
                         .converged = error <= goal->tol,
                         .error = error,
                         .local_error = rdc_estimate_total(&best.local),
                         .solver = best.solver};
  return RDC_OK;
}

#include "goal/job.h"

rdc_status rdc_pursue(rdc_context *cx, rdc_job *job, rdc_goal *goal) {
  rdc_estimate best;
  goal->tol = job->options.tol;
  goal->best_effort = job->options.best_effort;
  RDC_TRY(rdc_adapt(cx, &job->equation, goal, &best));
  double error = rdc_estimate_total(&best);
  job->info = (rdc_info){.condition = best.condition,
                         .estimated = true,
                         .converged = error <= goal->tol,
                         .error = error};
  return RDC_OK;
}

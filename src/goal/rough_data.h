/* When a solve puts its right-hand sides on meshes of their own. It starts without, unless there
 * are breaks that only they can have, or a table that they search. It starts again with them once
 * the mesh has proved to be following the data, or has failed, if that will spare it work. */
#ifndef RDC_GOAL_ROUGH_DATA_H
#define RDC_GOAL_ROUGH_DATA_H

#include "adapt/worth.h"
#include "goal/job.h"

typedef struct {
  rdc_data data;
  rdc_job *job;
  bool sampled;   /* as in the context, but for a run that has been abandoned */
  bool projected; /* the goal solves for the data's sources */
  bool examined, found;
  rdc_data_use use;
  int unresolved; /* panels, in all the rounds so far */
} rdc_rough_data;

/* Runs a goal from its start, with the right-hand sides given. */
typedef rdc_status rdc_rough_runner(rdc_context *cx, void *goal, rdc_sampler *const *rhs);

/* `rhs` has `functions` for each unknown. */
rdc_status rdc_solve_with_data(rdc_context *cx, rdc_job *job, int functions,
                               rdc_sampler *const *rhs, rdc_rough_data *own, rdc_rough_runner *run,
                               void *goal);

/* For an attempt that has missed its tolerance. It fails if the run is to start again. */
rdc_status rdc_watch_data(rdc_rough_data *own, const rdc_mesh *mesh, const double *given);

#endif

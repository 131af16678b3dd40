/* One call of a Problem's method that takes options. The Problem is at stack index 1. */
#ifndef RDC_BIND_TASK_H
#define RDC_BIND_TASK_H

#include "bind/form.h"
#include "goal/job.h"

typedef struct {
  rdc_call *call;
  const rdc_form *form;
  rdc_job asked, job;
  bool budgeted;
  rdc_statement statement;
} rdc_task;

/* The options are its last argument, at `index`. */
rdc_task *rdc_begin_task(rdc_call *call, int index, bool eigen);

/* Loads the functions, and makes the job afresh. */
void rdc_prepare_task(rdc_task *own, bool with_lambda, int count, const rdc_sampler_parts *rhs);

/* Whether the work must be done again. If not, a failure is raised. */
bool rdc_must_repeat(rdc_call *call, rdc_status status);

#endif

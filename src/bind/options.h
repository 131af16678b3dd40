/* The options of solve, solve_many, eigen and determinant, and the info table that they return. */
#ifndef RDC_BIND_OPTIONS_H
#define RDC_BIND_OPTIONS_H

#include "bind/call.h"
#include "goal/methods.h"

/* Reads the table or nil at `index` into the job's method and options, and into the call's budgets.
 * Returns whether max_evaluations was given. */
bool rdc_read_options(rdc_call *call, int index, bool eigen, rdc_job *job);

void rdc_push_info(rdc_call *call, const rdc_job *job);

#endif

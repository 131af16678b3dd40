/* The table of methods. A new one is a file in fixed/, a name in fixed/schemes.h and a row in
 * methods.c. */
#ifndef RDC_GOAL_METHODS_H
#define RDC_GOAL_METHODS_H

#include "goal/job.h"

extern const rdc_method rdc_methods[]; /* ends with a row whose name is NULL */

/* Checks that the method can honour the equation and the sizes, and fills in the defaults. It calls
 * none of the equation's functions. */
rdc_status rdc_complete_options(rdc_context *cx, rdc_job *job);

/* Sets the default of max_evaluations for work that refines until it is accurate. */
void rdc_default_budget(rdc_context *cx, const rdc_equation *equation);

#endif

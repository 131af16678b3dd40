/* A program, and the room to run it on batches of points. */
#ifndef RDC_EXPR_MACHINE_H
#define RDC_EXPR_MACHINE_H

#include "base/sampler.h"
#include "expr/program.h"

/* It belongs to the context. */
typedef struct rdc_machine rdc_machine;

rdc_status rdc_machine_new(rdc_context *cx, const rdc_program *program, rdc_machine **machine);

/* Another for the same program, which they share. */
rdc_status rdc_machine_copy(rdc_context *cx, const rdc_machine *machine, rdc_machine **copy);

const rdc_formula *rdc_machine_formula(const rdc_machine *machine);

/* As the two functions of an rdc_function. */
rdc_status rdc_machine_points(rdc_context *cx, rdc_machine *machine, int count, const double *x,
                              const double *y, double *values);
rdc_status rdc_machine_grid(rdc_context *cx, rdc_machine *machine, rdc_grid grid, double *values);

/* Whether a NaN among the latest values may stand for something else, which only the function that
 * was compiled can compute. */
bool rdc_machine_may_hand_back(const rdc_machine *machine);

#endif

/* Lua functions as vector programs. Compiling never changes the meaning: a function that is not
 * provably pure is refused, and a value that the program cannot vouch for is handed back as NaN. */
#ifndef RDC_COMPILE_COMPILE_H
#define RDC_COMPILE_COMPILE_H

#include <lua.h>

#include "base/sampler.h"

/* A program and the room to run it. It belongs to the context, and holds no Lua value. */
typedef struct rdc_machine rdc_machine;

/* Compiles the callable at `index`, for `arity` (1 or 2) float arguments, against the upvalues and
 * tables that it sees now. A refusal is no failure: *machine is then NULL, and `cause` says why and
 * where. It never jumps, and leaves the stack as it was, but for the error of a hook
 * on RDC_RAISED. */
rdc_status rdc_compile(rdc_context *cx, lua_State *L, int index, int arity, rdc_machine **machine,
                       char *cause, size_t size);

/* As the two functions of an rdc_sampler. */
rdc_status rdc_machine_points(rdc_context *cx, rdc_machine *machine, int count, const double *x,
                              const double *y, double *values);
rdc_status rdc_machine_grid(rdc_context *cx, rdc_machine *machine, rdc_grid grid, double *values);

/* Whether a NaN among the latest values may stand for something else, which only Lua
 * can compute. */
bool rdc_machine_may_hand_back(const rdc_machine *machine);

/* Pushes the table rdc.math. */
void rdc_push_math(lua_State *L);

#endif

/* Lua functions as vector programs. Compiling never changes the meaning: a function that is not
 * provably pure is refused, and a value that the program cannot vouch for is handed back as NaN. */
#ifndef RDC_TRACE_COMPILE_H
#define RDC_TRACE_COMPILE_H

#include "expr/machine.h"
#include "lua/compat.h"
#include "trace/parameters.h"

typedef struct {
  rdc_machine *machines[2]; /* of the real part, and if need be of the imaginary one */
  bool is_complex;          /* on some path it returns a complex value */
  bool escapes;             /* some lanes may leave the formula, for a value of either kind */
  char cause[RDC_MESSAGE_SIZE];
} rdc_compiled;

/* Compiles the callable at `index`, against the upvalues and tables that it sees now. The imaginary
 * part has a machine if the function or its arguments are complex, or with `wary` if it escapes.
 *
 * A refusal is no failure: there is then no machine, and `cause` says why and where. It never
 * jumps, and leaves the stack as it was, but for the error of a hook on RDC_RAISED. */
rdc_status rdc_compile(rdc_context *cx, lua_State *L, int index, rdc_parameters parameters,
                       bool wary, rdc_compiled *compiled);

#endif

/* Lua functions as vector programs. Compiling never changes the meaning: a function that is not
 * provably pure is refused, and a value that the program cannot vouch for is handed back as NaN. */
#ifndef RDC_TRACE_COMPILE_H
#define RDC_TRACE_COMPILE_H

#include <lua.h>

#include "expr/machine.h"
#include "trace/parameters.h"

/* Compiles the callable at `index`, for `arity` (1 or 2) float arguments, against the upvalues and
 * tables that it sees now. A refusal is no failure: *machine is then NULL, and `cause` says why and
 * where. It never jumps, and leaves the stack as it was, but for the error of a hook
 * on RDC_RAISED. */
rdc_status rdc_compile(rdc_context *cx, lua_State *L, int index, int arity, rdc_machine **machine,
                       char *cause, size_t size);

#endif

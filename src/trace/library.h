/* rdc.math: the graph's functions that Lua lacks, as Lua functions that the tracer knows. */
#ifndef RDC_TRACE_LIBRARY_H
#define RDC_TRACE_LIBRARY_H

#include <lua.h>

#include "expr/operations.h"

/* NULL for an operation that is not in rdc.math. */
extern const lua_CFunction rdc_library[RDC_OP_COUNT];

/* Pushes the table rdc.math. */
void rdc_push_math(lua_State *L);

#endif

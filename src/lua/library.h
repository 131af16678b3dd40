/* rdc.math: the graph's functions that Lua lacks, and those that take complex numbers, as Lua
 * functions that the tracer knows. */
#ifndef RDC_LUA_LIBRARY_H
#define RDC_LUA_LIBRARY_H

#include "expr/operations.h"
#include "lua/compat.h"

/* NULL for an operation that is not in rdc.math. */
extern const lua_CFunction rdc_library[RDC_OP_COUNT];

/* The functions of either kind of number. They take the place of those of the same name above. */
typedef enum {
  RDC_EITHER_EXP,
  RDC_EITHER_LOG,
  RDC_EITHER_SQRT,
  RDC_EITHER_SIN,
  RDC_EITHER_COS,
  RDC_EITHER_SINH,
  RDC_EITHER_COSH,
  RDC_EITHER_TANH,
  RDC_EITHER_ABS,
  RDC_EITHER_ARG,
  RDC_EITHER_CONJ,
  RDC_EITHER_REAL,
  RDC_EITHER_IMAG,
  RDC_EITHER_COUNT
} rdc_either;

typedef struct {
  const char *name;
  lua_CFunction function;
} rdc_library_entry;

extern const rdc_library_entry rdc_either_library[RDC_EITHER_COUNT];

/* Pushes the table rdc.math. */
void rdc_push_math(lua_State *L);

#endif

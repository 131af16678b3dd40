/* From a Lua value to a sampler: a number, an Interpolant, a native kernel, a function that
 * compiles, or any other callable. */
#ifndef RDC_BIND_FUNCTION_H
#define RDC_BIND_FUNCTION_H

#include "base/sampler.h"
#include "bind/call.h"

/* The part that a function plays, which fixes its arguments. */
typedef struct {
  const char *name;
  const char *first, *second; /* as messages call them; second is NULL for one argument */
  bool metered;               /* its values count against max_evaluations */
} rdc_role;

extern const rdc_role rdc_kernel_role, rdc_rhs_role;

bool rdc_is_callable(lua_State *L, int index);

/* Raises unless the value can play the role. */
void rdc_arg_function(rdc_call *call, int index, rdc_role role);

/* The value must stay at its stack index for as long as the sampler is used. */
rdc_sampler *rdc_sampler_of(rdc_call *call, int index, rdc_role role);

#endif

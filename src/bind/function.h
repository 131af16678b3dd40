/* From a Lua value to a sampler: a number, an Interpolant, a native kernel, a function that
 * compiles, or any other callable. */
#ifndef RDC_BIND_FUNCTION_H
#define RDC_BIND_FUNCTION_H

#include "base/function.h"
#include "bind/call.h"

/* The part that a function plays, which fixes its arguments. */
typedef struct {
  const char *name;           /* it must last for the call */
  const char *first, *second; /* as messages call them; second is NULL for one argument */
  bool metered;               /* its values count against max_evaluations */
} rdc_role;

extern const rdc_role rdc_kernel_role, rdc_rhs_role;

/* The same for a callable that takes `variable`, y if it has one, further[1] values on the side of
 * y, and further[0] on the other. With `is_complex` those values are complex. */
typedef struct {
  const char *name, *variable;
  bool has_y;
  int further[2];
  bool is_complex, metered;
} rdc_signature;

bool rdc_is_callable(lua_State *L, int index);

/* Raises unless the value can play the role. */
void rdc_arg_function(rdc_call *call, int index, rdc_role role);

/* For a value that must be real. Here and below, it must stay at its stack index for as long as the
 * result is used. */
rdc_sampler *rdc_sampler_of(rdc_call *call, int index, rdc_role role);

/* Whether a callback is complex shows only when it returns. Until call->complex_callbacks is set it
 * has no second part, and a complex value sets call->met_complex and fails with RDC_INVALID. */
rdc_sampler_parts rdc_sampler_parts_of(rdc_call *call, int index, rdc_role role);
rdc_function_parts rdc_function_parts_of(rdc_call *call, int index, rdc_signature signature);

/* Whether the status is that failure. If so it is forgotten and call->complex_callbacks is set, and
 * the caller loads its functions again. */
bool rdc_retry_as_complex(rdc_call *call, rdc_status status);

#endif

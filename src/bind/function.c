#include "bind/function.h"

#include <string.h>

#include "bind/args.h"
#include "bind/callable.h"
#include "bind/types.h"

const rdc_role rdc_kernel_role = {"kernel", "x", "y", true},
               rdc_rhs_role = {"rhs", "x", NULL, false};

bool rdc_is_callable(lua_State *L, int index) {
  if (lua_isfunction(L, index)) return true;
  if (luaL_getmetafield(L, index, "__call") == LUA_TNIL) return false;
  lua_pop(L, 1);
  return true;
}

static bool is_kernel(rdc_role role) { return role.second && strcmp(role.second, "y") == 0; }

void rdc_arg_function(rdc_call *call, int index, rdc_role role) {
  lua_State *L = call->L;
  double z[2];
  index = lua_absindex(L, index);
  if (lua_type(L, index) == LUA_TNUMBER || rdc_to_complex(L, index, z))
    rdc_arg_complex(call, index, role.name, z);
  else if (luaL_testudata(L, index, RDC_KERNEL) && !is_kernel(role))
    rdc_raise(call, "a native kernel can only be the 'kernel', not '%s'", role.name);
  else if (luaL_testudata(L, index, RDC_INTERPOLANT) && role.second)
    rdc_raise(call,
              "'%s' takes two arguments, so it cannot be an Interpolant; wrap that in a function",
              role.name);
  else if (!rdc_is_callable(L, index))
    rdc_bad_value(call, index, role.name, "a function or a number");
}

static rdc_sampler_parts constant_samplers(rdc_call *call, int index, rdc_role role) {
  double z[2];
  int count = 1 + rdc_arg_complex(call, index, role.name, z);
  rdc_constant *constants = rdc_call_alloc(call, (size_t)count, sizeof *constants);
  rdc_sampler_parts parts = {0};
  for (int k = 0; k < count; k++) {
    constants[k] = rdc_constant_sampler(role.name, z[k]);
    constants[k].sampler.metered = role.metered;
    parts.part[k] = &constants[k].sampler;
  }
  return parts;
}

static rdc_sampler_parts samplers_of(rdc_call *call, int index, rdc_role role,
                                     rdc_reality reality) {
  lua_State *L = call->L;
  index = lua_absindex(L, index);
  rdc_make_room(call, LUA_MINSTACK);
  rdc_arg_function(call, index, role);
  if (luaL_testudata(L, index, RDC_INTERPOLANT))
    return rdc_interpolant_samplers(call, index, role.name);
  if (luaL_testudata(L, index, RDC_KERNEL))
    return rdc_native_samplers(call, index, role.name, role.metered);
  if (!rdc_is_callable(L, index)) return constant_samplers(call, index, role);
  rdc_callback callback = {
      index, role.name, {role.first, role.second}, {.has_y = role.second != NULL}, reality};
  return rdc_callable_of(call, callback, role.metered).samplers;
}

rdc_sampler *rdc_sampler_of(rdc_call *call, int index, rdc_role role) {
  rdc_sampler_parts parts = samplers_of(call, index, role, RDC_MUST_BE_REAL);
  if (parts.part[1]) rdc_raise(call, "'%s' must be real, but is complex", role.name);
  return parts.part[0];
}

static rdc_reality presumption(const rdc_call *call) {
  return call->complex_callbacks ? RDC_MAY_BE_COMPLEX : RDC_PRESUMED_REAL;
}

rdc_sampler_parts rdc_sampler_parts_of(rdc_call *call, int index, rdc_role role) {
  return samplers_of(call, index, role, presumption(call));
}

rdc_function_parts rdc_function_parts_of(rdc_call *call, int index, rdc_signature signature) {
  lua_State *L = call->L;
  index = lua_absindex(L, index);
  rdc_make_room(call, LUA_MINSTACK);
  if (!rdc_is_callable(L, index)) rdc_bad_value(call, index, signature.name, "a function");
  rdc_arg_function(call, index, (rdc_role){signature.name, signature.variable, "f", false});
  rdc_callback callback = {
      index,
      signature.name,
      {signature.variable, "y"},
      {signature.has_y, {signature.further[0], signature.further[1]}, signature.is_complex},
      signature.is_complex ? RDC_MAY_BE_COMPLEX : presumption(call)};
  return rdc_callable_of(call, callback, signature.metered).functions;
}

bool rdc_retry_as_complex(rdc_call *call, rdc_status status) {
  if (status != RDC_INVALID || !call->met_complex || call->complex_callbacks) return false;
  rdc_recover(&call->cx);
  call->complex_callbacks = true;
  return true;
}

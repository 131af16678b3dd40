/* The userdata of an rdc.Interpolant is the rdc_interpolant itself, so the collector sees its size.
 * That of an imaginary part follows it in the same block. */
#ifndef RDC_LUA_INTERPOLANT_TYPE_H
#define RDC_LUA_INTERPOLANT_TYPE_H

#include "approx/interpolant.h"
#include "lua/compat.h"

#define RDC_INTERPOLANT "rdc.Interpolant"

/* Of a value that is known to be one. The second part of a real one is NULL. */
static inline void rdc_find_parts(lua_State *L, int index, const rdc_interpolant *parts[2]) {
  const char *block = lua_touserdata(L, index);
  parts[0] = (const void *)block;
  size_t first = rdc_interpolant_size(parts[0]);
  parts[1] = lua_rawlen(L, index) > first ? (const void *)(block + first) : NULL;
}

/* Whether the value is one. */
static inline bool rdc_to_parts(lua_State *L, int index, const rdc_interpolant *parts[2]) {
  parts[0] = parts[1] = NULL;
  if (luaL_testudata(L, index, RDC_INTERPOLANT)) rdc_find_parts(L, index, parts);
  return parts[0];
}

#endif

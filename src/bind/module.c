#include "bind/types.h"
#include "lua/library.h"
#include "rdc.h"

/* The host's Lua may not be the one whose headers the module was built with. */
static void require_doubles(lua_State *L) {
  lua_pushliteral(L, "9007199254740991"); /* 2^53 - 1 */
  if (lua_tonumber(L, -1) != 0x1p53 - 1)
    luaL_error(L, "rdc needs a Lua whose floats are doubles, and this one has another type");
  lua_pop(L, 1);
}

int luaopen_rdc(lua_State *L) {
  require_doubles(L);
  luaL_checkversion(L);
  lua_createtable(L, 0, 7);
  rdc_open_complex(L);
  rdc_open_weight(L);
  rdc_open_interpolant(L);
  rdc_open_problem(L);
  rdc_push_math(L);
  lua_setfield(L, -2, "math");
  lua_pushliteral(L, RDC_VERSION);
  lua_setfield(L, -2, "_VERSION");
  return 1;
}

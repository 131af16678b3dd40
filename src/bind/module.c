#include "bind/types.h"
#include "rdc.h"
#include "trace/library.h"

int luaopen_rdc(lua_State *L) {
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

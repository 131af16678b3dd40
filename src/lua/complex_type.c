#include "lua/complex_type.h"

#include <math.h>
#include <string.h>

#include "expr/complex_math.h"

/* Its address is the metatable's key in the registry, which is found faster than a name. */
static const char TYPE[] = "rdc.complex";

bool rdc_to_complex(lua_State *L, int index, double z[2]) {
  if (lua_type(L, index) != LUA_TUSERDATA || !lua_getmetatable(L, index)) return false;
  lua_rawgetp(L, LUA_REGISTRYINDEX, TYPE);
  bool is_complex = lua_rawequal(L, -1, -2);
  lua_pop(L, 2);
  if (is_complex) memcpy(z, lua_touserdata(L, index), 2 * sizeof *z);
  return is_complex;
}

void rdc_push_complex(lua_State *L, double re, double im) {
  double complex z = rdc_cartesian(re, im);
  memcpy(lua_newuserdatauv(L, sizeof z, 0), &z, sizeof z);
  lua_rawgetp(L, LUA_REGISTRYINDEX, TYPE);
  lua_setmetatable(L, -2);
}

static double complex operate(int lua_op, double complex a, double complex b) {
  switch (lua_op) {
  case LUA_OPADD: return a + b;
  case LUA_OPSUB: return a - b;
  case LUA_OPMUL: return rdc_complex_product(a, b);
  case LUA_OPDIV: return rdc_complex_quotient(a, b);
  case LUA_OPPOW: return rdc_complex_power(a, b);
  default: return -a;
  }
}

void rdc_complex_operate(int lua_op, const double a[2], const double b[2], double result[2]) {
  double complex z = operate(lua_op, rdc_cartesian(a[0], a[1]), rdc_cartesian(b[0], b[1]));
  result[0] = creal(z), result[1] = cimag(z);
}

static void read_operand(lua_State *L, int index, double z[2]) {
  if (lua_type(L, index) == LUA_TNUMBER)
    z[0] = lua_tonumber(L, index);
  else if (!rdc_to_complex(L, index, z))
    luaL_error(L, "attempt to perform arithmetic on a complex number and a %s value",
               luaL_typename(L, index));
}

static int arithmetic(lua_State *L, int lua_op) {
  double a[2] = {0}, b[2] = {0}, z[2];
  read_operand(L, 1, a);
  if (lua_op != LUA_OPUNM) read_operand(L, 2, b);
  rdc_complex_operate(lua_op, a, b, z);
  rdc_push_complex(L, z[0], z[1]);
  return 1;
}

static int complex_add(lua_State *L) { return arithmetic(L, LUA_OPADD); }
static int complex_sub(lua_State *L) { return arithmetic(L, LUA_OPSUB); }
static int complex_mul(lua_State *L) { return arithmetic(L, LUA_OPMUL); }
static int complex_div(lua_State *L) { return arithmetic(L, LUA_OPDIV); }
static int complex_pow(lua_State *L) { return arithmetic(L, LUA_OPPOW); }
static int complex_unm(lua_State *L) { return arithmetic(L, LUA_OPUNM); }

static int complex_eq(lua_State *L) {
  double a[2], b[2];
  lua_pushboolean(L, rdc_to_complex(L, 1, a) && rdc_to_complex(L, 2, b) && a[0] == b[0] &&
                         a[1] == b[1]);
  return 1;
}

static int complex_index(lua_State *L) {
  double z[2];
  size_t length = 0;
  const char *key = lua_type(L, 2) == LUA_TSTRING ? lua_tolstring(L, 2, &length) : "";
  bool re = strcmp(key, "re") == 0, im = strcmp(key, "im") == 0;
  if (length != 2 || !(re || im) || !rdc_to_complex(L, 1, z)) return 0;
  lua_pushnumber(L, z[im]);
  return 1;
}

static int complex_newindex(lua_State *L) {
  return luaL_error(L, "rdc: %s is immutable; make a new one", TYPE);
}

static int complex_tostring(lua_State *L) {
  double z[2] = {0};
  read_operand(L, 1, z);
  lua_pushfstring(L, "%f%s%fi", z[0], z[1] < 0 ? "-" : "+", fabs(z[1]));
  return 1;
}

int rdc_new_complex(lua_State *L) {
  double z[2];
  lua_settop(L, 2);
  if (lua_isnil(L, 2) && rdc_to_complex(L, 1, z)) return lua_pop(L, 1), 1;
  luaL_checktype(L, 1, LUA_TNUMBER);
  if (!lua_isnil(L, 2)) luaL_checktype(L, 2, LUA_TNUMBER);
  rdc_push_complex(L, lua_tonumber(L, 1), lua_tonumber(L, 2));
  return 1;
}

/* The metatable is hidden, since compiled code takes the operators to be these. It is registered
 * last, so that a memory error cannot leave half of it behind. */
void rdc_define_complex(lua_State *L) {
  static const luaL_Reg metamethods[] = {{"__add", complex_add},
                                         {"__sub", complex_sub},
                                         {"__mul", complex_mul},
                                         {"__div", complex_div},
                                         {"__pow", complex_pow},
                                         {"__unm", complex_unm},
                                         {"__eq", complex_eq},
                                         {"__index", complex_index},
                                         {"__newindex", complex_newindex},
                                         {"__tostring", complex_tostring},
                                         {0}};
  bool defined = lua_rawgetp(L, LUA_REGISTRYINDEX, TYPE) != LUA_TNIL;
  lua_pop(L, 1);
  if (defined) return;
  lua_newtable(L);
  luaL_setfuncs(L, metamethods, 0);
  lua_pushstring(L, TYPE);
  lua_setfield(L, -2, "__name");
  lua_pushstring(L, TYPE);
  lua_setfield(L, -2, "__metatable");
  lua_rawsetp(L, LUA_REGISTRYINDEX, TYPE);
}

void rdc_open_complex(lua_State *L) {
  rdc_define_complex(L);
  lua_pushcfunction(L, rdc_new_complex);
  lua_setfield(L, -2, "complex");
  rdc_push_complex(L, 0, 1);
  lua_setfield(L, -2, "i");
}

#include "lua/library.h"

#include "lua/special_library.h"

static int call(lua_State *L, const rdc_operation *op) {
  double a = luaL_checknumber(L, 1), b = luaL_checknumber(L, op->arity);
  lua_pushnumber(L, op->scalar(a, b));
  return 1;
}

/* The tracer knows a C function by its address, so each has its own, and no upvalue. */
#define DEFINE_CALL(name, ...) \
  static int call_##name(lua_State *L) { return call(L, &rdc_operations[RDC_OP_##name]); }
#define LIST_CALL(name, ...) [RDC_OP_##name] = call_##name,

RDC_MATH_OPERATIONS(DEFINE_CALL)

const lua_CFunction rdc_library[RDC_OP_COUNT] = {RDC_MATH_OPERATIONS(LIST_CALL)};

void rdc_push_math(lua_State *L) {
  lua_newtable(L);
  for (int op = 0; op < RDC_OP_COUNT; op++) {
    if (!rdc_library[op]) continue;
    lua_pushcfunction(L, rdc_library[op]);
    lua_setfield(L, -2, rdc_operations[op].name);
  }
  for (const rdc_special_entry *entry = rdc_special_library; entry->name; entry++) {
    lua_pushcfunction(L, entry->function);
    lua_setfield(L, -2, entry->name);
  }
  for (int k = 0; k < RDC_EITHER_COUNT; k++) {
    lua_pushcfunction(L, rdc_either_library[k].function);
    lua_setfield(L, -2, rdc_either_library[k].name);
  }
}

#include "bind/call.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>

static const double DEFAULT_MAX_MEMORY = 0x1p31;
static const double MAX_CHARGE = 1 << 20; /* instructions at one poll */

void rdc_raise(rdc_call *call, const char *format, ...) {
  char message[RDC_MESSAGE_SIZE + RDC_FALLBACK_SIZE];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(message, sizeof message, format, arguments);
  va_end(arguments);
  lua_settop(call->L, 0);
  luaL_where(call->L, 2); /* 0 is the body and 1 the entry point */
  lua_pushfstring(call->L, "rdc: %s", message);
  lua_concat(call->L, 2);
  lua_error(call->L);
  __builtin_unreachable();
}

void rdc_check(rdc_call *call, rdc_status status) {
  if (status == RDC_OK) return;
  /* With just these words, lua_error raises the memory error that a host expects. */
  if (status == RDC_NO_MEMORY)
    lua_pushliteral(call->L, "not enough memory");
  else if (status != RDC_RAISED)
    rdc_raise(call, "%s", call->cx.message);
  lua_error(call->L);
}

void *rdc_call_alloc(rdc_call *call, size_t count, size_t size) {
  void *memory = rdc_alloc(&call->cx, count, size);
  rdc_check(call, call->cx.status);
  return memory;
}

rdc_status rdc_protect(rdc_call *call, lua_CFunction function, int index, void *state) {
  lua_State *L = call->L;
  if (!lua_checkstack(L, 4)) return rdc_fail(&call->cx, RDC_NO_MEMORY, "not enough memory");
  lua_pushcfunction(L, function);
  if (index)
    lua_pushvalue(L, index);
  else
    lua_pushnil(L);
  lua_pushlightuserdata(L, state);
  if (lua_pcall(L, 2, 0, 0) != LUA_OK)
    return rdc_fail(&call->cx, RDC_RAISED, "an error was raised");
  return call->cx.status;
}

/* Compiled code runs no Lua instructions, so a host's instruction limit would never be reached.
 * This runs one for each kernel value, which is the least that the callback would have cost. */
static void charge_hook(rdc_call *call) {
  lua_State *L = call->L;
  double values = call->cx.evaluations - call->reported;
  call->reported = call->cx.evaluations;
  if (luaL_loadstring(L, "for _ = 1, ... do end") != LUA_OK) lua_error(L);
  lua_pushinteger(L, (lua_Integer)fmin(MAX_CHARGE, fmax(values, call->cx.work / 16)));
  lua_call(L, 1, 0);
}

static int give_turn(lua_State *L) {
  rdc_call *call = lua_touserdata(L, 2);
  if (lua_gethookmask(L) & (LUA_MASKCOUNT | LUA_MASKLINE)) charge_hook(call);
  if (!call->progress) return 0;
  lua_pushvalue(L, 1);
  lua_createtable(L, 0, 3);
  lua_pushstring(L, call->method);
  lua_setfield(L, -2, "method");
  lua_pushinteger(L, (lua_Integer)call->cx.evaluations);
  lua_setfield(L, -2, "evaluations");
  lua_pushinteger(L, call->cx.unknowns);
  lua_setfield(L, -2, "unknowns");
  lua_call(L, 1, 0);
  return 0;
}

static rdc_status poll(rdc_context *cx) {
  rdc_call *call = (rdc_call *)cx;
  if (!call->progress && !lua_gethookmask(call->L)) return RDC_OK;
  return rdc_protect(call, give_turn, call->progress, call);
}

/* The state's allocator. As with Lua's own requests, a refused one is repeated after a collection,
 * so that garbage does not count against a host's limit. */
static void *allocate(void *thread, void *block, size_t old_size, size_t new_size) {
  lua_State *L = thread;
  void *state;
  lua_Alloc host = lua_getallocf(L, &state);
  void *memory = host(state, block, old_size, new_size);
  if (memory || new_size == 0 || lua_gc(L, LUA_GCISRUNNING) != 1) return memory;
  lua_gc(L, LUA_GCCOLLECT);
  return host(state, block, old_size, new_size);
}

typedef struct {
  rdc_call call;
  const rdc_entry *entry;
} frame;

static int run_body(lua_State *L) {
  frame *own = lua_touserdata(L, -1);
  lua_pop(L, 1);
  return own->entry->body(&own->call);
}

static int enter(lua_State *L) {
  frame own = {.call = {.L = L, .compile = true}, .entry = lua_touserdata(L, lua_upvalueindex(1))};
  if (!own.entry) return luaL_error(L, "rdc: this function's upvalue has been replaced");
  rdc_context_init(&own.call.cx, allocate, L);
  own.call.cx.max_memory = DEFAULT_MAX_MEMORY;
  own.call.cx.poll = poll;
  lua_pushcfunction(L, run_body);
  lua_insert(L, 1);
  lua_pushlightuserdata(L, &own);
  int status = lua_pcall(L, lua_gettop(L) - 1, LUA_MULTRET, 0);
  rdc_context_clear(&own.call.cx);
  return status == LUA_OK ? lua_gettop(L) : lua_error(L);
}

void rdc_register(lua_State *L, const rdc_entry *entries) {
  for (; entries->name; entries++) {
    lua_pushlightuserdata(L, (void *)entries);
    lua_pushcclosure(L, enter, 1);
    lua_setfield(L, -2, entries->name);
  }
}

#include "bind/turn.h"

#include <math.h>

#include "bind/call.h"

static const double MAX_CHARGE = 1 << 20; /* instructions at one turn, for the work expected */
static const double MAX_ABSENCE = 1e9;    /* nanoseconds; longer, and the process may have slept */

/* The most that time makes a hook fire at one turn, lest a fine one slow the solve. */
static const double MAX_FIRINGS = 2048;

/* Several times what an empty instruction takes, so that running them adds little. */
static const double NS_PER_INSTRUCTION = 16;

/* Its address is the loop's key in the registry. */
static const char EMPTY_LOOP[] = "for _ = 1, ... do end";

static void push_empty_loop(lua_State *L) {
  if (lua_rawgetp(L, LUA_REGISTRYINDEX, EMPTY_LOOP) == LUA_TFUNCTION) return;
  lua_pop(L, 1);
  if (luaL_loadstring(L, EMPTY_LOOP) != LUA_OK) lua_error(L);
  rdc_keep_interpreted(L);
  lua_pushvalue(L, -1);
  lua_rawsetp(L, LUA_REGISTRYINDEX, EMPTY_LOOP);
}

/* The instructions that are due for the time spent outside Lua. */
static double instructions_for_time(const rdc_call *call) {
  if (lua_gethookmask(call->L) & LUA_MASKLINE) return 0; /* each would call a debugger */
  double elapsed = fmin(MAX_ABSENCE, rdc_since_poll(&call->cx) - (double)call->in_lua);
  return fmin(elapsed / NS_PER_INSTRUCTION, MAX_FIRINGS * lua_gethookcount(call->L));
}

/* Compiled code runs no Lua instructions, so a host's instruction limit would never be reached.
 * This runs them for the time that has passed. On a fast machine it still runs them for the work
 * expected, and one for each kernel value, which is the least that a callback would have cost. */
static void charge_hook(rdc_call *call) {
  double values = call->cx.evaluations - call->reported;
  double expected = fmin(MAX_CHARGE, fmax(values, call->cx.work / NS_PER_INSTRUCTION));
  call->reported = call->cx.evaluations;
  push_empty_loop(call->L);
  lua_pushinteger(call->L, (lua_Integer)fmax(expected, instructions_for_time(call)));
  lua_call(call->L, 1, 0);
}

static void report_progress(const rdc_call *call, int progress) {
  lua_State *L = call->L;
  lua_pushvalue(L, progress);
  lua_createtable(L, 0, 3);
  lua_pushstring(L, call->method);
  lua_setfield(L, -2, "method");
  lua_pushinteger(L, (lua_Integer)call->cx.evaluations);
  lua_setfield(L, -2, "evaluations");
  lua_pushinteger(L, call->cx.unknowns);
  lua_setfield(L, -2, "unknowns");
  lua_call(L, 1, 0);
}

/* Takes the call, and its progress function if it has one. */
static int take_turn(lua_State *L) {
  rdc_call *call = lua_touserdata(L, 1);
  if (lua_gethookmask(L) & (LUA_MASKCOUNT | LUA_MASKLINE)) charge_hook(call);
  if (call->progress) report_progress(call, 2);
  return 0;
}

/* While other threads are at work an error must wait for them, and so it loses its frames. */
rdc_status rdc_give_turn(rdc_context *cx) {
  rdc_call *call = (rdc_call *)cx;
  lua_State *L = call->L;
  if (!call->progress && !lua_gethookmask(L)) return call->in_lua = 0, RDC_OK;
  int status = rdc_push_function(L, take_turn, 2), count = call->progress ? 2 : 1;
  if (status == LUA_OK) {
    lua_pushlightuserdata(L, call);
    if (call->progress) lua_pushvalue(L, call->progress);
    if (cx->shared)
      status = lua_pcall(L, count, 0, 0);
    else
      lua_call(L, count, 0);
  }
  call->in_lua = 0;
  if (status == LUA_ERRMEM) return rdc_fail(cx, RDC_NO_MEMORY, "not enough memory");
  return status == LUA_OK ? cx->status : rdc_fail(cx, RDC_RAISED, "an error was raised");
}

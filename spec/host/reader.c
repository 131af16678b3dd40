/* reader CHUNK: runs a Lua chunk that can read formulas as the core does.
 *
 *     enclose(f, x1, x2, y1, y2 [, gap])   lo, hi, rounding, hidden, partial
 *     sample(f, x, y)                      the compiled value
 *     precise(f, x, y, offset)             hi, lo and the error bound, at (x, y + offset) */
#include <lauxlib.h>
#include <lualib.h>
#include <stdio.h>

#include "expr/reader.h"
#include "rdc.h"
#include "trace/compile.h"

/* The latest function stays compiled, and is held in the registry. */
static rdc_context context;
static rdc_machine *machine;
static rdc_reader reader;

static void load(lua_State *L) {
  rdc_compiled compiled;
  lua_rawgetp(L, LUA_REGISTRYINDEX, &reader);
  if (lua_rawequal(L, 1, -1)) return;
  rdc_context_clear(&context);
  if (rdc_compile(&context, L, 1, (rdc_parameters){.has_y = true}, false, &compiled) != RDC_OK ||
      !compiled.machines[0])
    luaL_error(L, "it does not compile: %s", compiled.cause);
  machine = compiled.machines[0];
  reader = (rdc_reader){.formula = rdc_machine_formula(machine)};
  lua_pushvalue(L, 1);
  lua_rawsetp(L, LUA_REGISTRYINDEX, &reader);
}

static int push(lua_State *L, rdc_status status, int count, const double *values) {
  if (status != RDC_OK) luaL_error(L, "%s", context.message);
  for (int k = 0; k < count; k++) lua_pushnumber(L, values[k]);
  return count;
}

static int enclose(lua_State *L) {
  rdc_box box = {
      .range = {{lua_tonumber(L, 2), lua_tonumber(L, 3)}, {lua_tonumber(L, 4), lua_tonumber(L, 5)}},
      .gap = {0, lua_tonumber(L, 6)}};
  rdc_enclosure e = {0};
  load(L);
  rdc_status status = rdc_reader_enclose(&context, &reader, &box, NULL, &e);
  return push(L, status, 5, (double[]){e.range.lo, e.range.hi, e.rounding, e.hidden, e.partial});
}

static int sample(lua_State *L) {
  double x = lua_tonumber(L, 2), y = lua_tonumber(L, 3), value = 0;
  load(L);
  rdc_status status = rdc_machine_points(&context, machine, 1, &x, &y, &value);
  return push(L, status, 1, &value);
}

static int precise(lua_State *L) {
  rdc_wide x = rdc_widen(lua_tonumber(L, 2));
  rdc_wide y = rdc_exact_sum(lua_tonumber(L, 3), lua_tonumber(L, 4));
  rdc_bounded h = {0};
  load(L);
  rdc_status status = rdc_reader_precise(&context, &reader, x, y, NULL, &h);
  return push(L, status, 3, (double[]){h.value.hi, h.value.lo, h.error});
}

int main(int count, char **arguments) {
  lua_State *L = luaL_newstate();
  if (!L || count != 2) return 2;
  void *state;
  lua_Alloc allocate = lua_getallocf(L, &state);
  rdc_context_init(&context, allocate, state);
  luaL_openlibs(L);
  luaL_requiref(L, "rdc", luaopen_rdc, 0);
  lua_register(L, "enclose", enclose);
  lua_register(L, "sample", sample);
  lua_register(L, "precise", precise);
  int failed = luaL_dostring(L, arguments[1]);
  if (failed) puts(lua_tostring(L, -1));
  rdc_context_clear(&context);
  lua_close(L);
  return failed;
}

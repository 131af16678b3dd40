/* further CHUNK: runs a Lua chunk that can use a function with further arguments as the core does.
 *
 * Each of these takes the function and a table with the fields of an rdc_signature. That may also
 * have `compile`, `complex_callbacks`, `part` (0 or 1), `by` ({side, k}, for a derivative) and
 * `starve` (the number of the allocation to refuse). They give nothing if there is no such part or
 * derivative. Arrays are laid out as in base/function.h.
 *
 *     points(f, how, x, y)   grid(f, how, x, y)   an array of values
 *     about(f, how)                               whether it is interpreted; what each side reads
 *     enclose(f, how, box, further)               lo, hi, hidden, switches; a box is x1, x2, y1, y2
 *                                                 and two gaps, and an argument is two intervals
 *     precise(f, how, {x, y, ...})                hi, lo and the error bound */
#include <lualib.h>
#include <stdio.h>

#include "bind/args.h"
#include "bind/function.h"
#include "rdc.h"

static rdc_allocator allocate;
static int until_refusal;

static void *starving(void *state, void *block, size_t old_size, size_t new_size) {
  return new_size > 0 && --until_refusal == 0 ? NULL : allocate(state, block, old_size, new_size);
}

static bool flag(rdc_call *call, const char *name, bool otherwise) {
  return rdc_field(call, 2, name) ? lua_toboolean(call->L, -1) : otherwise;
}

static int integer(rdc_call *call, const char *name) {
  return rdc_field(call, 2, name) ? (int)lua_tointeger(call->L, -1) : 0;
}

static const double *numbers(rdc_call *call, int index) {
  return rdc_arg_array(call, index, "numbers", &(int){0});
}

static rdc_function *load(rdc_call *call) {
  lua_settop(call->L, 4);
  rdc_field(call, 2, "further");
  const double *further = numbers(call, -1);
  rdc_signature signature = {"u",
                             "x",
                             flag(call, "has_y", false),
                             {(int)further[0], (int)further[1]},
                             flag(call, "is_complex", false),
                             false};
  call->compile = flag(call, "compile", true);
  call->complex_callbacks = flag(call, "complex_callbacks", false);
  allocate = call->cx.allocate, call->cx.allocate = starving;
  until_refusal = integer(call, "starve");
  rdc_function *f = rdc_function_parts_of(call, 1, signature).part[integer(call, "part")], *again;
  if (!f || !rdc_field(call, 2, "by")) return f;
  const double *by = numbers(call, -1);
  rdc_function *slope = NULL;
  if (!f->differentiate) return NULL;
  size_t mark = rdc_mark(&call->cx);
  rdc_check(call, f->differentiate(f, &call->cx, (int)by[0], (int)by[1], &slope));
  rdc_release(&call->cx, mark);
  rdc_check(call, f->differentiate(f, &call->cx, (int)by[0], (int)by[1], &again));
  if (again != slope) rdc_raise(call, "the derivative was made twice");
  return slope;
}

static int sample(rdc_call *call, bool on_grid) {
  rdc_function *f = load(call);
  if (!f) return 0;
  rdc_grid grid = {0, 1, rdc_arg_array(call, 3, "x", &grid.rows), NULL};
  if (f->width[1]) grid.y = rdc_arg_array(call, 4, "y", &grid.columns), grid.columns /= f->width[1];
  grid.rows /= f->width[0];
  int count = on_grid ? grid.rows * grid.columns : grid.rows;
  double *values = rdc_call_alloc(call, (size_t)count, sizeof *values);
  rdc_status status = on_grid ? f->grid(f, &call->cx, grid, values)
                              : f->points(f, &call->cx, count, grid.x, grid.y, values);
  if (call->met_complex) rdc_raise(call, "met_complex: %s", call->cx.message);
  rdc_check(call, status);
  rdc_push_array(call->L, count, values);
  return 1;
}

static int points(rdc_call *call) { return sample(call, false); }
static int grid(rdc_call *call) { return sample(call, true); }

static int about(rdc_call *call) {
  rdc_function *f = load(call);
  if (!f) return 0;
  lua_pushboolean(call->L, f->interpreted);
  for (int side = 0; side < 2; side++) {
    lua_pushliteral(call->L, "");
    for (int k = 0; k < f->width[side]; k++)
      lua_pushinteger(call->L, f->reads(f, side, k)), lua_concat(call->L, 2);
  }
  return 3;
}

static int push(lua_State *L, int count, const double *values) {
  for (int k = 0; k < count; k++) lua_pushnumber(L, values[k]);
  return count;
}

static int enclose(rdc_call *call) {
  rdc_function *f = load(call);
  const double *b = numbers(call, 3);
  rdc_box box = {.range = {{b[0], b[1]}, {b[2], b[3]}}, .gap = {b[4], b[5]}};
  rdc_enclosure e;
  rdc_check(call, f->enclose(f, &call->cx, &box, (const rdc_argument *)numbers(call, 4), &e));
  return push(call->L, 5, (double[]){e.range.lo, e.range.hi, e.hidden, e.switches, e.partial});
}

static int precise(rdc_call *call) {
  rdc_function *f = load(call);
  const double *at = numbers(call, 3);
  rdc_bounded h;
  rdc_check(call, f->precise(f, &call->cx, rdc_widen(at[0]), rdc_widen(at[1]), at + 2, &h));
  return push(call->L, 3, (double[]){h.value.hi, h.value.lo, h.error});
}

int main(int count, char **arguments) {
  static const rdc_entry entries[] = {{"points", points},   {"grid", grid},       {"about", about},
                                      {"enclose", enclose}, {"precise", precise}, {0}};
  lua_State *L = luaL_newstate();
  if (!L || count != 2) return 2;
  luaL_openlibs(L);
  luaL_requiref(L, "rdc", luaopen_rdc, 0);
  lua_pushglobaltable(L);
  rdc_register(L, entries);
  int failed = luaL_dostring(L, arguments[1]);
  if (failed) puts(lua_tostring(L, -1));
  lua_close(L);
  return failed;
}

#include "bind/function.h"

#include <stdio.h>
#include <string.h>

#include "base/vector.h"
#include "bind/args.h"
#include "bind/types.h"
#include "expr/reader.h"
#include "trace/compile.h"

const rdc_role rdc_kernel_role = {"kernel", "x", "y", true},
               rdc_rhs_role = {"rhs", "x", NULL, false};

enum {
  CALL_COST = 16,         /* in the units of rdc_tick */
  MAX_HANDED_BACK = 4096, /* values; past this, and half of all, the program is given up */
};

/* A Lua callable, with its compiled program if it has one. */
typedef struct {
  rdc_sampler sampler;
  rdc_role role;
  int index;
  rdc_machine *machine;
  rdc_reader reader;
  double computed, handed_back;
} lua_function;

typedef struct {
  rdc_context *cx;
  const lua_function *f;
  int count;
  const double *x, *y;
  int x_step; /* 0 along a row of a grid, and otherwise 1 */
  bool all;   /* or else only where the value is NaN */
  double *values;
  int calls;
} batch;

static void fail_on_result(lua_State *L, const batch *job, double x, int k) {
  rdc_role role = job->f->role;
  const char *article = lua_isnil(L, -1) ? "" : "a ", *type = luaL_typename(L, -1);
  rdc_fail(job->cx, RDC_INVALID, "%s returned %s%s instead of a number at %s = %.16g", role.name,
           article, type, role.first, x);
  if (job->y)
    rdc_fail(job->cx, RDC_INVALID, "%s, %s = %.16g", job->cx->message, role.second, job->y[k]);
}

static int call_batch(lua_State *L) {
  batch *job = lua_touserdata(L, 2);
  for (int k = 0; k < job->count; k++) {
    if (!job->all && !isnan(job->values[k])) continue;
    double x = job->x[rdc_at(k, job->x_step)];
    lua_pushvalue(L, 1);
    lua_pushnumber(L, x);
    if (job->y) lua_pushnumber(L, job->y[k]);
    lua_call(L, job->y ? 2 : 1, 1);
    if (lua_type(L, -1) != LUA_TNUMBER) {
      fail_on_result(L, job, x, k);
      break;
    }
    job->values[k] = lua_tonumber(L, -1);
    job->cx->sampled |= !job->all && isfinite(job->values[k]); /* the formula does not have it */
    job->calls++;
    lua_settop(L, 2);
  }
  return 0;
}

static void note_fallback(rdc_call *call, lua_function *f, const char *cause) {
  f->machine = NULL;
  f->sampler.interpreted = true;
  if (!call->fallback[0] || f->sampler.metered)
    snprintf(call->fallback, sizeof call->fallback, "%s: %s", f->role.name, cause);
}

/* A program gives NaN wherever it cannot vouch for Lua's result: where Lua would raise, where an
 * integer outgrows a double, where a loop runs long. Lua itself then computes those values. */
static rdc_status interpret(lua_function *f, batch job) {
  rdc_call *call = (rdc_call *)job.cx;
  if (!job.all && rdc_first_not_finite(job.count, job.values) < 0) return RDC_OK;
  RDC_TRY(rdc_protect(call, call_batch, f->index, &job));
  f->handed_back += job.calls;
  if (f->machine && f->handed_back > fmax(MAX_HANDED_BACK, f->computed / 2))
    note_fallback(
        call, f,
        "most values need the interpreter (NaN, deep recursion, long loops or large integers)");
  return rdc_tick(job.cx, (double)CALL_COST * job.calls);
}

static rdc_status sample_points(rdc_sampler *self, rdc_context *cx, int count, const double *x,
                                const double *y, double *values) {
  lua_function *f = (lua_function *)self;
  bool compiled = f->machine;
  f->computed += count;
  if (compiled) RDC_TRY(rdc_machine_points(cx, f->machine, count, x, y, values));
  if (compiled && !rdc_machine_may_hand_back(f->machine)) return RDC_OK;
  return interpret(f, (batch){cx, f, count, x, y, 1, !compiled, values, 0});
}

static rdc_status sample_grid(rdc_sampler *self, rdc_context *cx, rdc_grid grid, double *values) {
  lua_function *f = (lua_function *)self;
  bool compiled = f->machine;
  f->computed += (double)grid.rows * grid.columns;
  if (compiled) RDC_TRY(rdc_machine_grid(cx, f->machine, grid, values));
  if (compiled && !rdc_machine_may_hand_back(f->machine)) return RDC_OK;
  for (int i = 0; i < grid.rows; i++)
    RDC_TRY(interpret(f, (batch){cx, f, grid.columns, grid.x + i, grid.y, 0, !compiled,
                                 values + rdc_at(i, grid.columns), 0}));
  return RDC_OK;
}

static rdc_status enclose(rdc_sampler *self, rdc_context *cx, const rdc_box *box,
                          rdc_enclosure *enclosure) {
  return rdc_reader_enclose(cx, &((lua_function *)self)->reader, box, enclosure);
}

/* A NaN may be a value that only Lua can compute. */
static rdc_status sample_precisely(rdc_sampler *self, rdc_context *cx, rdc_wide x, rdc_wide y,
                                   rdc_bounded *value) {
  lua_function *f = (lua_function *)self;
  RDC_TRY(rdc_reader_precise(cx, &f->reader, x, y, value));
  if (!isnan(value->value.hi)) return RDC_OK;
  value->error = INFINITY;
  return sample_points(self, cx, 1, &x.hi, f->role.second ? &y.hi : NULL, &value->value.hi);
}

static rdc_status find_landmarks(rdc_sampler *self, rdc_context *cx, int count, const double *grid,
                                 rdc_landmarks *landmarks) {
  return rdc_reader_landmarks(cx, &((lua_function *)self)->reader, count, grid, landmarks);
}

bool rdc_is_callable(lua_State *L, int index) {
  if (lua_isfunction(L, index)) return true;
  if (luaL_getmetafield(L, index, "__call") == LUA_TNIL) return false;
  lua_pop(L, 1);
  return true;
}

static bool is_kernel(rdc_role role) { return role.second && strcmp(role.second, "y") == 0; }

void rdc_arg_function(rdc_call *call, int index, rdc_role role) {
  lua_State *L = call->L;
  if (lua_type(L, index) == LUA_TNUMBER)
    rdc_arg_finite(call, index, role.name);
  else if (luaL_testudata(L, index, RDC_KERNEL) && !is_kernel(role))
    rdc_raise(call, "a native kernel can only be the 'kernel', not '%s'", role.name);
  else if (luaL_testudata(L, index, RDC_INTERPOLANT) && role.second)
    rdc_raise(call,
              "'%s' takes two arguments, so it cannot be an Interpolant; wrap that in a function",
              role.name);
  else if (lua_istable(L, index) && !rdc_is_callable(L, index) && is_kernel(role))
    rdc_raise(call, "'kernel' must be a function or a number, got a table: systems of equations "
                    "and complex kernels are not supported");
  else if (!rdc_is_callable(L, index))
    rdc_bad_value(call, index, role.name, "a function or a number");
}

static rdc_sampler *function_sampler(rdc_call *call, int index, rdc_role role) {
  lua_function *f = rdc_call_alloc(call, 1, sizeof *f);
  *f = (lua_function){.sampler = {.name = role.name,
                                  .metered = role.metered,
                                  .points = sample_points,
                                  .grid = sample_grid},
                      .role = role,
                      .index = index};
  char cause[RDC_FALLBACK_SIZE] = "compile = false";
  if (call->compile)
    rdc_check(call, rdc_compile(&call->cx, call->L, index, role.second ? 2 : 1, &f->machine, cause,
                                sizeof cause));
  if (f->machine) {
    f->reader.formula = rdc_machine_formula(f->machine);
    f->sampler.convolution = f->reader.formula->convolution;
    f->sampler.enclose = enclose;
    f->sampler.precise = sample_precisely;
    f->sampler.landmarks = find_landmarks;
  } else {
    note_fallback(call, f, cause);
  }
  return &f->sampler;
}

rdc_sampler *rdc_sampler_of(rdc_call *call, int index, rdc_role role) {
  lua_State *L = call->L;
  index = lua_absindex(L, index);
  luaL_checkstack(L, LUA_MINSTACK, NULL);
  rdc_arg_function(call, index, role);
  if (luaL_testudata(L, index, RDC_INTERPOLANT))
    return rdc_interpolant_sampler(call, index, role.name);
  if (luaL_testudata(L, index, RDC_KERNEL)) return rdc_native_sampler(call, index, role.metered);
  if (lua_type(L, index) != LUA_TNUMBER) return function_sampler(call, index, role);
  rdc_constant *constant = rdc_call_alloc(call, 1, sizeof *constant);
  *constant = rdc_constant_sampler(role.name, lua_tonumber(L, index));
  constant->sampler.metered = role.metered;
  return &constant->sampler;
}

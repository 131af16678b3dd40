#include "bind/callback.h"

#include "base/clock.h"
#include "base/vector.h"
#include "lua/complex_type.h"

enum {
  CALL_COST = 16,    /* in the units of rdc_tick */
  MAX_SHOWN = 6,     /* further arguments in a message */
  WORKING_SLOTS = 4, /* on the stack, beside the arguments */
};

typedef struct {
  rdc_call *call;
  const rdc_callback *f;
  rdc_batch *batch;
} running_batch;

static double entry(const rdc_batch *batch, int side, int array, int k) {
  rdc_batch_side own = batch->sides[side];
  return own.at[rdc_at(array, own.pitch) + rdc_at(k, own.step)];
}

/* Argument n at point k. Returns whether it is complex. */
static bool argument(const running_batch *job, int n, int k, double z[2]) {
  rdc_input input = rdc_input_of(job->f->parameters, n);
  bool is_complex = input.array > 0 && job->f->parameters.is_complex;
  z[0] = entry(job->batch, input.side, input.array, k);
  z[1] = is_complex ? entry(job->batch, input.side, input.array + 1, k) : 0;
  return is_complex;
}

/* Adds the point to the failure that stands. */
static void name_point(const running_batch *job, int k) {
  rdc_context *cx = &job->call->cx;
  int variables = 1 + job->f->parameters.has_y, count = rdc_argument_count(job->f->parameters);
  for (int n = 0; n < rdc_min(count, variables + MAX_SHOWN); n++) {
    double z[2];
    bool is_complex = argument(job, n, k, z);
    if (n < variables || count == variables + 1)
      rdc_fail(cx, RDC_INVALID, "%s%s %s = %.16g", cx->message, n ? "," : " at",
               n < variables ? job->f->variables[n] : "f", z[0]);
    else
      rdc_fail(cx, RDC_INVALID, "%s, %s%.16g", cx->message,
               n == variables ? "with the further arguments " : "", z[0]);
    if (is_complex) rdc_fail(cx, RDC_INVALID, "%s%+.16gi", cx->message, z[1]);
  }
  if (count > variables + MAX_SHOWN) rdc_fail(cx, RDC_INVALID, "%s, ...", cx->message);
}

/* Of the value on top of the stack. */
static bool read_result(lua_State *L, const running_batch *job, double z[2]) {
  const rdc_callback *f = job->f;
  z[0] = lua_tonumber(L, -1), z[1] = 0;
  if (lua_type(L, -1) == LUA_TNUMBER) return true;
  if (!rdc_to_complex(L, -1, z)) {
    rdc_fail(&job->call->cx, RDC_INVALID, "%s returned %s%s instead of a number", f->name,
             lua_isnil(L, -1) ? "" : "a ", luaL_typename(L, -1));
    return false;
  }
  if (f->reality == RDC_MAY_BE_COMPLEX) return true;
  job->call->met_complex |= f->reality == RDC_PRESUMED_REAL;
  rdc_fail(&job->call->cx, RDC_INVALID, "%s returned a complex number instead of a real one",
           f->name);
  return false;
}

static void push_arguments(lua_State *L, const running_batch *job, int count, int k) {
  int variables = 1 + job->f->parameters.has_y;
  for (int side = 0; side < variables; side++) lua_pushnumber(L, entry(job->batch, side, 0, k));
  for (int n = variables; n < count; n++) {
    double z[2];
    argument(job, n, k, z) ? rdc_push_complex(L, z[0], z[1]) : lua_pushnumber(L, z[0]);
  }
}

rdc_status rdc_call_back(rdc_call *call, const rdc_callback *f, rdc_batch *batch) {
  if (!batch->all && rdc_first_not_finite(batch->count, batch->values) < 0) return RDC_OK;
  lua_State *L = call->L;
  const running_batch job = {call, f, batch};
  int count = rdc_argument_count(f->parameters);
  rdc_make_room(call, count + WORKING_SLOTS);
  int64_t start = rdc_now();
  for (int k = 0; k < batch->count; k++) {
    if (!batch->all && !isnan(batch->values[k])) continue;
    double z[2];
    lua_pushvalue(L, f->index);
    push_arguments(L, &job, count, k);
    lua_call(L, count, 1);
    bool is_number = read_result(L, &job, z);
    lua_pop(L, 1);
    if (!is_number) return name_point(&job, k), call->cx.status;
    batch->values[k] = z[batch->part];
    call->cx.sampled |= !batch->all && isfinite(z[0] + z[1]); /* the formula lacks it */
    batch->calls++;
  }
  call->in_lua += rdc_now() - start;
  RDC_TRY(call->cx.status);
  return rdc_tick(&call->cx, (double)CALL_COST * batch->calls);
}

int rdc_visible_arguments(lua_State *L, int index) {
  if (!lua_isfunction(L, index)) return RDC_ANY_ARGUMENTS;
  lua_pushvalue(L, index);
  return rdc_pop_arity(L).visible;
}

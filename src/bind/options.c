#include "bind/options.h"

#include <stddef.h>
#include <string.h>

#include "base/threads.h"
#include "bind/args.h"
#include "bind/function.h"

enum { MAX_COUNT = 1000 }; /* eigenvalues */

typedef struct {
  rdc_options options;
  int method, threads, progress;
  double max_evaluations, max_memory;
  bool compile;
} settings;

typedef enum {
  METHOD,
  SOLVER,
  SIZE,
  COUNT,
  THREADS,
  FRACTION,
  SIZE_OF_ERROR,
  BUDGET,
  FLAG,
  CALLBACK
} option_type;

typedef struct {
  const char *name;
  option_type type;
  unsigned needs; /* of the method */
  size_t offset;
} option;

#define OPTION(name, type, needs) \
  { #name, type, needs, offsetof(settings, options.name) }
#define SIZE_OPTION(name, needs) \
  { #name, SIZE, needs, offsetof(settings, options.sizes.name) }
#define SETTING(name, type) \
  { #name, type, 0, offsetof(settings, name) }

static const option known[] = {
    OPTION(count, COUNT, 0), /* first, since only eigen has it */
    SETTING(method, METHOD),
    SIZE_OPTION(n, RDC_TAKES_N),
    SIZE_OPTION(m, RDC_TAKES_M),
    OPTION(theta, FRACTION, RDC_TAKES_M),
    SIZE_OPTION(N, RDC_TAKES_VP),
    SIZE_OPTION(M, RDC_TAKES_VP),
    OPTION(condition, FLAG, RDC_TAKES_N),
    OPTION(tol, FRACTION, RDC_TAKES_TOL),
    OPTION(abstol, SIZE_OF_ERROR, RDC_TAKES_TOL),
    OPTION(best_effort, FLAG, RDC_TAKES_TOL),
    OPTION(solver, SOLVER, RDC_TAKES_TOL),
    SETTING(max_evaluations, BUDGET),
    SETTING(max_memory, BUDGET),
    SETTING(compile, FLAG),
    SETTING(threads, THREADS),
    SETTING(progress, CALLBACK),
    {0},
};

/* In the order of rdc_solver_kind. The iterative one is only a last resort. */
static const char *const solvers[] = {"auto", "dense", "hierarchical", "marching", NULL};

/* Stores the value that is on top of the stack, where it stays. */
static void store(rdc_call *call, const option *o, void *place) {
  int top = lua_gettop(call->L);
  switch (o->type) {
  case METHOD: *(int *)place = rdc_arg_choice(call, top, o->name, RDC_NAMES(rdc_methods)); break;
  case SOLVER:
    *(rdc_solver_kind *)place =
        (rdc_solver_kind)rdc_arg_choice(call, top, o->name, RDC_NAMES(solvers));
    break;
  case SIZE: *(int *)place = rdc_arg_integer(call, top, o->name, 1, RDC_MAX_N); break;
  case COUNT: *(int *)place = rdc_arg_integer(call, top, o->name, 1, MAX_COUNT); break;
  case THREADS: *(int *)place = rdc_arg_integer(call, top, o->name, 1, 1 << 16); break;
  case FRACTION: *(double *)place = rdc_arg_fraction(call, top, o->name); break;
  case FLAG: *(bool *)place = rdc_arg_boolean(call, top, o->name); break;
  case SIZE_OF_ERROR: rdc_arg_finite(call, top, o->name); /* fall through */
  case BUDGET:
    if (!(rdc_arg_number(call, top, o->name) > 0))
      rdc_bad_value(call, top, o->name, "a positive number");
    *(double *)place = lua_tonumber(call->L, top);
    break;
  case CALLBACK:
    if (!rdc_is_callable(call->L, top)) rdc_bad_value(call, top, o->name, "a function");
    *(int *)place = top;
    break;
  }
}

static const rdc_method *first_taking(unsigned needs) {
  const rdc_method *method = rdc_methods;
  while (!(method->takes & needs)) method++;
  return method;
}

bool rdc_read_options(rdc_call *call, int index, bool eigen, rdc_job *job) {
  settings given = {.method = -1, .compile = true, .max_memory = call->cx.max_memory};
  const option *first = eigen ? known : known + 1, *used[sizeof known / sizeof *known];
  int count = 0;
  if (!lua_isnil(call->L, index)) {
    rdc_arg_fields(call, index, "option", RDC_NAMES(first));
    for (const option *o = first; o->name; o++) {
      if (!rdc_field(call, index, o->name)) continue;
      store(call, o, (char *)&given + o->offset);
      if (o->needs && lua_toboolean(call->L, -1)) used[count++] = o;
    }
  }
  job->options = given.options;
  job->method = given.method >= 0
                    ? &rdc_methods[given.method]
                    : first_taking(given.options.sizes.n ? RDC_TAKES_N : RDC_TAKES_TOL);
  for (int k = 0; k < count; k++)
    if (!(job->method->takes & used[k]->needs))
      rdc_raise(call, "method '%s' cannot honour the option '%s'; method '%s' can (%s)",
                job->method->name, used[k]->name, first_taking(used[k]->needs)->name,
                used[k]->needs == RDC_TAKES_TOL ? "leave out n" : "with n");
  if (given.options.sizes.m && given.options.theta > 0)
    rdc_raise(call, "give 'theta' or 'm', not both");
  if (given.max_evaluations > 0) call->cx.max_evaluations = given.max_evaluations;
  call->cx.max_memory = given.max_memory;
  call->cx.threads = given.threads;
  call->compile = given.compile;
  call->progress = given.progress;
  call->method = job->method->name;
  return given.max_evaluations > 0;
}

static void set_size(lua_State *L, const char *name, int value) {
  if (value == 0) return;
  lua_pushinteger(L, value);
  lua_setfield(L, -2, name);
}

void rdc_push_info(rdc_call *call, const rdc_job *job) {
  lua_State *L = call->L;
  const rdc_info *info = &job->info;
  lua_createtable(L, 0, 8);
  lua_pushstring(L, job->method->name);
  lua_setfield(L, -2, "method");
  lua_pushinteger(L, call->cx.unknowns);
  lua_setfield(L, -2, "unknowns");
  lua_pushinteger(L, (lua_Integer)call->cx.evaluations);
  lua_setfield(L, -2, "evaluations");
  lua_pushboolean(L, !call->fallback[0]);
  lua_setfield(L, -2, "compiled");
  if (call->fallback[0]) lua_pushstring(L, call->fallback), lua_setfield(L, -2, "fallback");
  set_size(L, "n", job->options.sizes.n);
  set_size(L, "m", job->options.sizes.m);
  set_size(L, "N", job->options.sizes.N);
  set_size(L, "M", job->options.sizes.M);
  if (info->condition > 0) lua_pushnumber(L, info->condition), lua_setfield(L, -2, "condition");
  lua_pushboolean(L, info->estimated && !call->cx.sampled);
  lua_setfield(L, -2, "enclosed");
  if (!info->estimated) return;
  lua_pushboolean(L, info->converged);
  lua_setfield(L, -2, "converged");
  lua_pushnumber(L, info->error);
  lua_setfield(L, -2, "error");
  if (info->solver != RDC_ANY_SOLVER) {
    lua_pushstring(L, info->solver == RDC_ITERATIVE ? "iterative" : solvers[info->solver]);
    lua_setfield(L, -2, "solver");
  }
  if (info->localised) lua_pushnumber(L, info->local_error), lua_setfield(L, -2, "local_error");
}

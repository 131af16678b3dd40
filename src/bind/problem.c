/* rdc.Problem. The userdata holds the numbers, and its user values hold the functions, which are
 * read afresh at each call. */
#include <string.h>

#include "base/vector.h"
#include "bind/args.h"
#include "bind/function.h"
#include "bind/options.h"
#include "bind/types.h"
#include "goal/trial.h"

enum { MAX_BREAKS = 1000, MAX_RIGHT_HAND_SIDES = 100000 };
static const double FARTHEST_BREAK =
    1e200;                         /* leaves the map of an infinite domain room beyond it */
enum { COMPILING_COST = 1 << 14 }; /* of a small function, in the units of rdc_tick */
enum { KERNEL = 1, RHS, NONLINEARITY, GUESS, USER_VALUES = GUESS };

static rdc_role role_of(int slot) {
  static const rdc_role nonlinearity = {"nonlinearity", "y", "f", false},
                        guess = {"guess", "x", NULL, false};
  return slot == KERNEL  ? rdc_kernel_role
         : slot == RHS   ? rdc_rhs_role
         : slot == GUESS ? guess
                         : nonlinearity;
}

/* An equation with one unknown and one term, and no samplers. */
typedef struct {
  double lambda;
  rdc_unknown unknown;
  rdc_term term;
  double breaks[];
} stored_problem;

/* Sorted, without repeats and without the ends themselves. */
static rdc_breaks read_breaks(rdc_call *call, double a, double b) {
  int count = rdc_arg_length(call, -1, "breaks");
  if (count > MAX_BREAKS)
    rdc_raise(call, "'breaks' has %d points, and the limit is %d", count, MAX_BREAKS);
  double *breaks = rdc_arg_array(call, -1, "breaks", &count);
  count = rdc_sort_distinct(count, breaks);
  int inside = 0;
  for (int k = 0; k < count; k++) {
    double x = breaks[k];
    if (x < a || x > b || fabs(x) > FARTHEST_BREAK)
      rdc_raise(call, "'breaks' has %g, which is outside the domain [%g, %g]", x, a, b);
    if (x > a && x < b) breaks[inside++] = x;
  }
  return (rdc_breaks){inside, breaks};
}

static void read_singularity(rdc_call *call, rdc_kernel *kernel) {
  lua_State *L = call->L;
  if (lua_type(L, -1) == LUA_TSTRING && strcmp(lua_tostring(L, -1), "log") == 0) {
    kernel->singularity = RDC_LOG;
    return;
  }
  kernel->singularity = RDC_POWER;
  kernel->power = lua_type(L, -1) == LUA_TNUMBER ? lua_tonumber(L, -1) : NAN;
  if (!(kernel->power > -1 && kernel->power < 0))
    rdc_bad_value(call, -1, "singularity", "\"log\" or a power strictly between -1 and 0");
}

static void read_numbers(rdc_call *call, stored_problem *problem) {
  rdc_kernel *kernel = &problem->term.kernel;
  double a = -1, b = 1;
  *problem = (stored_problem){.lambda = 1};
  if (rdc_field(call, 1, "domain")) rdc_arg_interval(call, -1, &a, &b);
  if (rdc_field(call, 1, "lambda")) problem->lambda = rdc_arg_finite(call, -1, "lambda");
  if (rdc_field(call, 1, "weight")) kernel->weight = rdc_arg_weight(call, -1);
  if (rdc_field(call, 1, "breaks")) problem->unknown.breaks = read_breaks(call, a, b);
  if (rdc_field(call, 1, "singularity")) read_singularity(call, kernel);
  if (rdc_field(call, 1, "volterra")) kernel->volterra = rdc_arg_boolean(call, -1, "volterra");
  if ((isinf(b) && kernel->weight.alpha != 0) || (isinf(a) && kernel->weight.beta != 0))
    rdc_raise(call, "'weight' must have the exponent 0 at an infinite end of the domain");
  problem->unknown.domain = rdc_domain_of(a, b, problem->unknown.breaks);
}

static int problem_new(rdc_call *call) {
  static const char *const fields[] = {"kernel",       "rhs",    "domain",      "lambda",
                                       "weight",       "breaks", "singularity", "volterra",
                                       "nonlinearity", "guess",  NULL};
  lua_State *L = call->L;
  rdc_arg_fields(call, 1, "field", RDC_NAMES(fields));
  stored_problem problem;
  read_numbers(call, &problem);
  rdc_breaks breaks = problem.unknown.breaks;
  stored_problem *stored =
      lua_newuserdatauv(L, sizeof *stored + (size_t)breaks.count * sizeof(double), USER_VALUES);
  *stored = problem;
  rdc_copy(breaks.count, breaks.at, stored->breaks);
  stored->unknown.breaks.at = stored->breaks;
  bool given[USER_VALUES + 1];
  for (int slot = KERNEL; slot <= USER_VALUES; slot++) {
    given[slot] = rdc_field(call, 1, role_of(slot).name);
    if (!given[slot]) continue;
    rdc_arg_function(call, lua_gettop(L), role_of(slot));
    if (slot == NONLINEARITY && !rdc_is_callable(L, -1))
      rdc_bad_value(call, -1, "nonlinearity", "a function u(y, f)");
    lua_setiuservalue(L, -2, slot);
  }
  if (!given[KERNEL]) rdc_raise(call, "a Problem needs the field 'kernel'");
  if (given[GUESS] && !given[NONLINEARITY])
    rdc_raise(call, "'guess' starts Newton's method, so it needs the field 'nonlinearity'");
  luaL_setmetatable(L, RDC_PROBLEM);
  return 1;
}

static const stored_problem *self(rdc_call *call) { return rdc_arg_self(call, RDC_PROBLEM); }

/* A copy for one call to prepare, as yet without its functions. */
static rdc_equation equation_of(rdc_call *call) {
  const stored_problem *stored = self(call);
  stored_problem *own = rdc_call_alloc(call, 1, sizeof *own);
  *own = *stored;
  return (rdc_equation){own->lambda, 1, 1, &own->unknown, &own->term};
}

/* Pushes one of the problem's functions, and returns its stack index, or 0 if there is none. */
static int push_function(rdc_call *call, int slot) {
  luaL_checkstack(call->L, LUA_MINSTACK, NULL);
  return lua_getiuservalue(call->L, 1, slot) == LUA_TNIL ? 0 : lua_gettop(call->L);
}

static rdc_sampler *optional_sampler(rdc_call *call, int slot) {
  int index = push_function(call, slot);
  return index ? rdc_sampler_of(call, index, role_of(slot)) : NULL;
}

static void load_functions(rdc_call *call, rdc_equation *equation) {
  equation->terms->kernel.formula = optional_sampler(call, KERNEL);
  equation->terms->nonlinearity = optional_sampler(call, NONLINEARITY);
  equation->unknowns->guess = optional_sampler(call, GUESS);
}

static int push_rhs(rdc_call *call, const char *method) {
  int index = push_function(call, RHS);
  if (!index) rdc_raise(call, "%s needs the Problem's field 'rhs'", method);
  return index;
}

/* The job of a call whose options are its last argument, at `index`. */
static rdc_job *begin(rdc_call *call, int index, bool eigen) {
  rdc_job *job = rdc_call_alloc(call, 1, sizeof *job);
  job->equation = equation_of(call);
  lua_settop(call->L, index);
  bool budgeted = rdc_read_options(call, index, eigen, job);
  rdc_check(call, rdc_complete_options(&call->cx, job));
  load_functions(call, &job->equation);
  if (!budgeted && job->method->takes & RDC_INTEGRATES)
    rdc_default_budget(&call->cx, &job->equation);
  return job;
}

static int problem_solve(rdc_call *call) {
  rdc_job *job = begin(call, 2, false);
  int kernel = push_function(call, KERNEL), rhs = push_rhs(call, "solve");
  rdc_sampler *g = rdc_sampler_of(call, rhs, rdc_rhs_role);
  rdc_interpolant *f = NULL;
  rdc_check(call, job->method->solve(&call->cx, job, 1, &g, &f));
  rdc_push_interpolant(call, f, kernel, rhs);
  rdc_push_info(call, job);
  return 2;
}

static int problem_solve_many(rdc_call *call) {
  lua_State *L = call->L;
  rdc_job *job = begin(call, 3, false);
  int count = rdc_arg_length(call, 2, "rhs_list"), kernel = push_function(call, KERNEL);
  if (count > MAX_RIGHT_HAND_SIDES)
    rdc_raise(call, "'rhs_list' has %d entries, and the limit is %d", count, MAX_RIGHT_HAND_SIDES);
  rdc_sampler **g = rdc_call_alloc(call, (size_t)count, sizeof(rdc_sampler *));
  rdc_interpolant **f = rdc_call_alloc(call, (size_t)count, sizeof(rdc_interpolant *));
  int *rhs = rdc_call_alloc(call, (size_t)count, sizeof *rhs);
  for (int k = 0; k < count; k++) {
    rdc_role role = rdc_rhs_role;
    role.name = lua_pushfstring(L, "rhs_list[%d]", k + 1);
    lua_geti(L, 2, k + 1);
    rhs[k] = lua_gettop(L);
    g[k] = rdc_sampler_of(call, rhs[k], role);
    rdc_check(call, rdc_tick(&call->cx, COMPILING_COST));
  }
  if (count > 0) rdc_check(call, job->method->solve(&call->cx, job, count, g, f));
  lua_createtable(L, count, 0);
  for (int k = 0; k < count; k++) {
    rdc_push_interpolant(call, f[k], kernel, rhs[k]);
    lua_rawseti(L, -2, k + 1);
  }
  rdc_push_info(call, job);
  return 2;
}

static int problem_residual(rdc_call *call) {
  lua_State *L = call->L;
  rdc_equation equation = equation_of(call);
  lua_settop(L, 3);
  rdc_sampler *f = rdc_sampler_of(call, 2, (rdc_role){"f", "x", NULL, false});
  rdc_sampler *g = rdc_sampler_of(call, push_rhs(call, "residual"), rdc_rhs_role);
  load_functions(call, &equation);
  rdc_default_budget(&call->cx, &equation);
  rdc_trial trial = {f, luaL_testudata(L, 2, RDC_INTERPOLANT), g};
  /* In problem:residual(problem:solve()), what follows f is its info. */
  if (lua_isnil(L, 3) || (lua_istable(L, 3) && rdc_field(call, 3, "evaluations"))) {
    double largest;
    rdc_check(call, rdc_largest_residual(&call->cx, &equation, &trial, 0, &largest));
    lua_pushnumber(L, largest);
    return 1;
  }
  int count;
  double *x = rdc_arg_array(call, 3, "xs", &count);
  double *residuals = rdc_call_alloc(call, (size_t)count, sizeof *x);
  rdc_check(call, rdc_residual_at(&call->cx, &equation, &trial, 0, count, x, residuals));
  rdc_push_array(L, count, residuals);
  return 1;
}

static void check_spectral(rdc_call *call, const rdc_job *job, const char *name) {
  if (!rdc_is_linear(&job->equation))
    rdc_raise(call, "%s is for linear operators, and this Problem has a 'nonlinearity'", name);
  if (!job->method->eigen)
    rdc_raise(call,
              "%s needs a single matrix, and method '%s' has two; use 'gauss' or 'anti-gauss'",
              name, job->method->name);
}

static int problem_eigen(rdc_call *call) {
  lua_State *L = call->L;
  rdc_job *job = begin(call, 2, true);
  int count = job->options.count;
  check_spectral(call, job, "eigen");
  if (count == 0) rdc_raise(call, "eigen needs the option 'count', the number of eigenvalues");
  if (job->options.condition)
    rdc_raise(call, "eigen solves no linear system, so it cannot honour the option 'condition'");
  rdc_mode *modes = rdc_call_alloc(call, (size_t)count, sizeof *modes);
  rdc_check(call, job->method->eigen(&call->cx, job, modes));
  lua_createtable(L, count, 0);
  for (int k = 0; k < count; k++) {
    lua_createtable(L, 0, 4);
    lua_pushnumber(L, modes[k].re);
    lua_setfield(L, -2, "re");
    lua_pushnumber(L, modes[k].im);
    lua_setfield(L, -2, "im");
    rdc_push_interpolant(call, modes[k].f, 0, 0);
    lua_setfield(L, -2, "f");
    if (modes[k].f_im) rdc_push_interpolant(call, modes[k].f_im, 0, 0), lua_setfield(L, -2, "f_im");
    lua_rawseti(L, -2, k + 1);
  }
  rdc_push_info(call, job);
  return 2;
}

static int problem_determinant(rdc_call *call) {
  rdc_job *job = begin(call, 2, false);
  double determinant;
  check_spectral(call, job, "determinant");
  rdc_check(call, job->method->determinant(&call->cx, job, &determinant));
  lua_pushnumber(call->L, determinant);
  rdc_push_info(call, job);
  return 2;
}

static int problem_tostring(rdc_call *call) {
  const stored_problem *problem = self(call);
  const rdc_kernel *kernel = &problem->term.kernel;
  lua_pushfstring(call->L, RDC_PROBLEM "(%s%s%s on [%f, %f], lambda = %f, weight = {%f, %f})",
                  push_function(call, NONLINEARITY) ? "nonlinear " : "",
                  kernel->singularity ? "weakly singular " : "",
                  kernel->volterra ? "Volterra" : "Fredholm", problem->unknown.domain.a,
                  problem->unknown.domain.b, problem->lambda, kernel->weight.alpha,
                  kernel->weight.beta);
  return 1;
}

void rdc_open_problem(lua_State *L) {
  static const rdc_entry metamethods[] = {{"__tostring", problem_tostring}, {0}};
  static const rdc_entry methods[] = {{"solve", problem_solve},
                                      {"solve_many", problem_solve_many},
                                      {"residual", problem_residual},
                                      {"eigen", problem_eigen},
                                      {"determinant", problem_determinant},
                                      {0}};
  static const rdc_entry constructor[] = {{"Problem", problem_new}, {0}};
  rdc_define_type(L, RDC_PROBLEM, metamethods, methods);
  rdc_register(L, constructor);
}

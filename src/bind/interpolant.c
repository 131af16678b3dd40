/* rdc.Interpolant. The userdata is the rdc_interpolant itself, so the collector sees its size. */
#include <string.h>

#include "approx/evaluator.h"
#include "approx/rational.h"
#include "approx/vp.h"
#include "base/vector.h"
#include "bind/args.h"
#include "bind/function.h"
#include "bind/types.h"
#include "goal/integral.h"

enum { KERNEL = 1, RHS, COMPILE, USER_VALUES = COMPILE }; /* of Nystrom's formula */
enum { MAX_NESTING = 100 };                               /* of formulas as each other's rhs */

void rdc_push_interpolant(rdc_call *call, const rdc_interpolant *f, int kernel, int rhs) {
  lua_State *L = call->L;
  bool formula = f->kind == RDC_NYSTROM;
  memcpy(lua_newuserdatauv(L, rdc_interpolant_size(f), formula ? USER_VALUES : 0), f,
         rdc_interpolant_size(f));
  luaL_setmetatable(L, RDC_INTERPOLANT);
  if (!formula) return;
  lua_pushvalue(L, kernel);
  lua_setiuservalue(L, -2, KERNEL);
  lua_pushvalue(L, rhs);
  lua_setiuservalue(L, -2, RHS);
  lua_pushboolean(L, call->compile);
  lua_setiuservalue(L, -2, COMPILE);
}

rdc_sampler *rdc_interpolant_sampler(rdc_call *call, int index, const char *name) {
  lua_State *L = call->L;
  rdc_evaluator *evaluator = rdc_call_alloc(call, 1, sizeof *evaluator);
  *evaluator = rdc_evaluator_of(name, lua_touserdata(L, index), NULL, NULL);
  if (evaluator->f->kind != RDC_NYSTROM) return &evaluator->sampler;
  if (++call->nesting > MAX_NESTING)
    rdc_raise(call, "Nystrom solutions are nested as each other's rhs beyond the limit of %d",
              MAX_NESTING);
  bool compile = call->compile;
  lua_getiuservalue(L, index, COMPILE);
  call->compile = compile && lua_toboolean(L, -1);
  lua_getiuservalue(L, index, RHS);
  evaluator->rhs = rdc_sampler_of(call, -1, rdc_rhs_role);
  lua_getiuservalue(L, index, KERNEL);
  evaluator->kernel =
      rdc_sampler_of(call, -1, (rdc_role){"the solution's kernel", "x", "y", false});
  call->compile = compile;
  call->nesting--;
  return &evaluator->sampler;
}

enum { RATIONAL, LAGRANGE, VP };
static const char *const methods[] = {
    [RATIONAL] = "rational", [LAGRANGE] = "lagrange", [VP] = "vp", NULL};

static const struct {
  const char *name;
  unsigned methods; /* bit k: method k takes it */
} options[] = {{"method", 7}, {"n", 3},      {"theta", 1},  {"m", 1},       {"N", 4},
               {"M", 4},      {"weight", 3}, {"domain", 7}, {"compile", 7}, {0}};

static int read_method(rdc_call *call) {
  rdc_arg_fields(call, 2, "option", RDC_NAMES(options));
  int method = rdc_field(call, 2, "method") ? rdc_arg_choice(call, -1, "method", RDC_NAMES(methods))
                                            : RATIONAL;
  for (int k = 0; options[k].name; k++)
    if (!(options[k].methods >> method & 1) && rdc_field(call, 2, options[k].name))
      rdc_raise(call, "method '%s' does not take the option '%s'%s", methods[method],
                options[k].name,
                method == VP ? "; its size is N and its nodes are Chebyshev's" : "");
  return method;
}

/* The option that gives the number of nodes less `offset`; an array of `count` values
 * implies it. */
static int read_size(rdc_call *call, const char *name, int offset, int least, int count) {
  if (rdc_field(call, 2, name)) {
    int size = rdc_arg_integer(call, -1, name, least, RDC_MAX_N);
    if (count >= 0 && count != size + offset)
      rdc_raise(call, "%s = %d needs %d values, but the array has %d", name, size, size + offset,
                count);
    return size;
  }
  if (count < 0) rdc_raise(call, "the option '%s' is needed to interpolate a function", name);
  if (count - offset < least || count - offset > RDC_MAX_N)
    rdc_raise(call, "this method needs from %d values to the limit of %d, but the array has %d",
              least + offset, RDC_MAX_N + offset, count);
  return count - offset;
}

static int read_m(rdc_call *call, int n) {
  bool has_theta = rdc_field(call, 2, "theta");
  double theta = has_theta ? rdc_arg_fraction(call, -1, "theta") : 0.5;
  if (!rdc_field(call, 2, "m")) return rdc_max(1, rdc_min((int)(theta * n), n - 1));
  if (has_theta) rdc_raise(call, "give 'theta' or 'm', not both");
  return rdc_arg_integer(call, -1, "m", 1, n - 1);
}

static rdc_interpolant *read_shape(rdc_call *call, int count) {
  int method = read_method(call);
  double a = -1, b = 1;
  if (rdc_field(call, 2, "domain")) rdc_arg_interval(call, -1, &a, &b);
  if (!isfinite(b - a)) rdc_raise(call, "'domain' must be finite for an Interpolant");
  rdc_domain domain = rdc_domain_of(a, b, (rdc_breaks){0});
  rdc_interpolant *shape;
  if (method == VP) {
    int N = read_size(call, "N", 0, 2, count);
    int M = rdc_field(call, 2, "M") ? rdc_arg_integer(call, -1, "M", 1, N - 1) : N / 2;
    rdc_check(call, rdc_vp_shape(&call->cx, domain, N, M, &shape));
  } else {
    int n = read_size(call, "n", 1, method == RATIONAL ? 2 : 0, count);
    int m = method == RATIONAL ? read_m(call, n) : 0;
    rdc_weight w = rdc_field(call, 2, "weight") ? rdc_arg_weight(call, -1) : (rdc_weight){0, 0};
    rdc_check(call, rdc_rational_shape(&call->cx, w, domain, n, m, &(rdc_rule){0}, &shape));
  }
  return shape;
}

static int push_with_values(rdc_call *call, const rdc_interpolant *shape, const double *values) {
  rdc_interpolant *f;
  rdc_check(call, rdc_interpolate(&call->cx, shape, values, &f));
  rdc_push_interpolant(call, f, 0, 0);
  return 1;
}

static int interpolant_new(rdc_call *call) {
  lua_State *L = call->L;
  lua_settop(L, 2);
  if (lua_isnil(L, 2)) lua_newtable(L), lua_replace(L, 2);
  bool callable = rdc_is_callable(L, 1);
  if (!callable && !lua_istable(L, 1))
    rdc_bad_value(call, 1, "f", "a function or an array of values");
  int count = -1;
  double *values = callable ? NULL : rdc_arg_array(call, 1, "values", &count);
  int bad = callable ? -1 : rdc_first_not_finite(count, values);
  if (bad >= 0) rdc_raise(call, "'values[%d]' must be finite, got %g", bad + 1, values[bad]);
  rdc_interpolant *shape = read_shape(call, count);
  if (rdc_field(call, 2, "compile")) call->compile = rdc_arg_boolean(call, -1, "compile");
  if (callable) {
    values = rdc_values(shape);
    rdc_sampler *f = rdc_sampler_of(call, 1, (rdc_role){"f", "x", NULL, false});
    rdc_check(call, rdc_sample_finite(&call->cx, f, shape->count, rdc_nodes(shape), NULL, values));
  }
  return push_with_values(call, shape, values);
}

static const rdc_interpolant *self(rdc_call *call) { return rdc_arg_self(call, RDC_INTERPOLANT); }

static int interpolant_call(rdc_call *call) {
  lua_State *L = call->L;
  self(call);
  bool many = lua_istable(L, 2);
  int count = 1;
  double one = many ? 0 : rdc_arg_number(call, 2, "x"), value;
  double *x = many ? rdc_arg_array(call, 2, "xs", &count) : &one;
  double *values = many ? rdc_call_alloc(call, (size_t)count, sizeof *values) : &value;
  rdc_check(call, rdc_sample(&call->cx, rdc_interpolant_sampler(call, 1, "the interpolant"), count,
                             x, NULL, values));
  if (many)
    rdc_push_array(L, count, values);
  else
    lua_pushnumber(L, *values);
  return 1;
}

static int interpolant_nodes(rdc_call *call) {
  const rdc_interpolant *f = self(call);
  rdc_push_array(call->L, f->count, rdc_nodes(f));
  return 1;
}

static int interpolant_values(rdc_call *call) {
  const rdc_interpolant *f = self(call);
  rdc_push_array(call->L, f->count, rdc_values(f));
  return 1;
}

static int interpolant_domain(rdc_call *call) {
  const rdc_interpolant *f = self(call);
  lua_pushnumber(call->L, f->domain.a);
  lua_pushnumber(call->L, f->domain.b);
  return 2;
}

static int interpolant_integral(rdc_call *call) {
  const rdc_interpolant *f = self(call);
  if (lua_type(call->L, 3) == LUA_TNUMBER)
    rdc_raise(
        call,
        "integral takes no limits; for a part of the domain, give a phi that is 0 outside it");
  if (lua_isnoneornil(call->L, 2)) lua_settop(call->L, 1), lua_pushnumber(call->L, 1);
  rdc_sampler *phi = rdc_sampler_of(call, 2, (rdc_role){"phi", "x", NULL, false});
  double integral;
  rdc_check(call, rdc_integral(&call->cx, f, rdc_interpolant_sampler(call, 1, "the interpolant"),
                               phi, &integral));
  lua_pushnumber(call->L, integral);
  return 1;
}

static const rdc_interpolant *self_with_basis(rdc_call *call, const char *method) {
  const rdc_interpolant *f = self(call);
  if (f->kind == RDC_RATIONAL || f->kind == RDC_VP) return f;
  rdc_raise(call, "%s() is for rational, Lagrange and VP interpolants, and this is %s", method,
            f->kind == RDC_NYSTROM ? "a Nystrom formula" : "piecewise");
}

static int interpolant_basis(rdc_call *call) {
  const rdc_interpolant *f = self_with_basis(call, "basis");
  double *values = rdc_call_alloc(call, (size_t)f->count, sizeof *values);
  values[rdc_arg_integer(call, 2, "i", 1, f->count) - 1] = 1;
  return push_with_values(call, f, values);
}

static int interpolant_lebesgue(rdc_call *call) {
  double constant;
  rdc_check(call, rdc_lebesgue(&call->cx, self_with_basis(call, "lebesgue"), &constant));
  lua_pushnumber(call->L, constant);
  return 1;
}

static int interpolant_tostring(rdc_call *call) {
  lua_State *L = call->L;
  const rdc_interpolant *f = self(call);
  if (f->kind == RDC_VP)
    lua_pushfstring(L, "vp, N = %d, M = %d", f->count, f->M);
  else if (f->kind == RDC_PIECEWISE)
    lua_pushfstring(L, "piecewise, %d nodes in %d panel%s", f->count, f->panels,
                    f->panels == 1 ? "" : "s");
  else if (f->kind == RDC_NYSTROM)
    lua_pushfstring(L, "Nystrom formula, %d nodes", f->count);
  else if (f->m == 0)
    lua_pushfstring(L, "lagrange, n = %d", f->count - 1);
  else
    lua_pushfstring(L, "rational, n = %d, m = %d", f->count - 1, f->m);
  lua_pushfstring(L, RDC_INTERPOLANT "(%s, on [%f, %f])", lua_tostring(L, -1), f->domain.a,
                  f->domain.b);
  return 1;
}

void rdc_open_interpolant(lua_State *L) {
  static const rdc_entry metamethods[] = {
      {"__call", interpolant_call}, {"__tostring", interpolant_tostring}, {0}};
  static const rdc_entry calls[] = {{"nodes", interpolant_nodes},
                                    {"values", interpolant_values},
                                    {"domain", interpolant_domain},
                                    {"integral", interpolant_integral},
                                    {"basis", interpolant_basis},
                                    {"lebesgue", interpolant_lebesgue},
                                    {0}};
  static const rdc_entry constructor[] = {{"Interpolant", interpolant_new}, {0}};
  rdc_define_type(L, RDC_INTERPOLANT, metamethods, calls);
  rdc_register(L, constructor);
}

/* rdc.Weight */
#include <math.h>
#include <string.h>

#include "bind/args.h"
#include "bind/types.h"

static double exponent(rdc_call *call, double value, const char *what, const char *name) {
  if (value > -1 && value <= RDC_MAX_EXPONENT) return value;
  rdc_raise(call, "the %s's exponent '%s' must be greater than -1 and at most %g, got %g", what,
            name, RDC_MAX_EXPONENT, value);
}

static double optional_exponent(rdc_call *call, int index, const char *name) {
  return lua_isnoneornil(call->L, index)
             ? 0
             : exponent(call, rdc_arg_number(call, index, name), "weight", name);
}

rdc_weight rdc_arg_weight(rdc_call *call, int index, const char *what) {
  const rdc_weight *w = luaL_testudata(call->L, index, RDC_WEIGHT);
  if (w) return *w;
  if (!lua_istable(call->L, index)) rdc_bad_value(call, index, what, "a Weight or {alpha, beta}");
  int count;
  const double *given = rdc_arg_array(call, index, what, &count);
  if (count != 2)
    rdc_raise(call, "'%s' must be {alpha, beta}, got an array of length %d", what, count);
  return (rdc_weight){exponent(call, given[0], what, "alpha"),
                      exponent(call, given[1], what, "beta")};
}

static int weight_new(rdc_call *call) {
  lua_State *L = call->L;
  bool whole = lua_gettop(L) == 1 && (lua_istable(L, 1) || lua_isuserdata(L, 1));
  rdc_weight w =
      whole ? rdc_arg_weight(call, 1, "weight")
            : (rdc_weight){optional_exponent(call, 1, "alpha"), optional_exponent(call, 2, "beta")};
  *(rdc_weight *)lua_newuserdatauv(L, sizeof w, 0) = w;
  luaL_setmetatable(L, RDC_WEIGHT);
  return 1;
}

static rdc_weight self(rdc_call *call) { return *(rdc_weight *)rdc_arg_self(call, RDC_WEIGHT); }

static double point(rdc_call *call, int index, const char *name) {
  rdc_domain domain = rdc_domain_of(-1, 1, (rdc_breaks){0});
  double x = rdc_arg_number(call, index, name);
  if (!rdc_domain_admit(&domain, &x))
    rdc_raise(call, "%s = %.16g is outside the weight's domain [-1, 1]", name, x);
  return x;
}

static int degree(rdc_call *call, const char *name) {
  return rdc_arg_integer(call, 2, name, 0, RDC_MAX_N + 1);
}

static int result(rdc_call *call, rdc_status status, const double *value) {
  rdc_check(call, status);
  lua_pushnumber(call->L, *value);
  return 1;
}

static int weight_call(rdc_call *call) {
  rdc_weight w = self(call);
  lua_pushnumber(call->L, rdc_weight_value(w, point(call, 2, "x")));
  return 1;
}

/* A polynomial has values outside [-1, 1] too, where an anti-Gauss node may lie. */
static int weight_polynomial(rdc_call *call) {
  rdc_weight w = self(call);
  int k = degree(call, "k");
  double x = rdc_arg_finite(call, 3, "x"), value;
  return result(call, rdc_jacobi_polynomial(&call->cx, w, k, x, &value), &value);
}

static int weight_darboux(rdc_call *call) {
  rdc_weight w = self(call);
  int n = degree(call, "n");
  double x = rdc_arg_finite(call, 3, "x"), y = rdc_arg_finite(call, 4, "y"), value;
  return result(call, rdc_darboux(&call->cx, w, n, x, y, &value), &value);
}

static int weight_christoffel(rdc_call *call) {
  rdc_weight w = self(call);
  int m = degree(call, "m");
  double x = rdc_arg_finite(call, 3, "x"), value;
  return result(call, rdc_christoffel(&call->cx, w, m, x, &value), &value);
}

static int weight_rule(rdc_call *call) {
  static const char *const kinds[] = {[RDC_GAUSS] = "gauss",
                                      [RDC_ANTI_GAUSS] = "anti-gauss",
                                      [RDC_AVERAGED] = "averaged",
                                      [RDC_WEIGHTED_AVERAGED] = "weighted-averaged",
                                      NULL};
  rdc_weight w = self(call);
  int n = rdc_arg_integer(call, 2, "n", 1, RDC_MAX_N + 1);
  int kind =
      lua_isnoneornil(call->L, 3) ? RDC_GAUSS : rdc_arg_choice(call, 3, "rule", RDC_NAMES(kinds));
  double mass;
  rdc_rule rule;
  rdc_check(call, rdc_weight_mass(&call->cx, w, 1, &mass));
  rdc_check(call, rdc_rule_of_kind(&call->cx, w, mass, n, (rdc_rule_kind)kind, &rule));
  double *nodes = rdc_call_alloc(call, (size_t)rule.count, sizeof *nodes);
  for (int i = 0; i < rule.count; i++) nodes[i] = rdc_rule_node(&rule, i, -1, 1);
  rdc_push_array(call->L, rule.count, nodes);
  rdc_push_array(call->L, rule.count, rule.weight);
  return 2;
}

static int weight_tostring(rdc_call *call) {
  rdc_weight w = self(call);
  lua_pushfstring(call->L, RDC_WEIGHT "(%f, %f)", w.alpha, w.beta);
  return 1;
}

/* The exponents are fields. The methods sit beside this function in the metatable. */
static int weight_index(rdc_call *call) {
  lua_State *L = call->L;
  rdc_weight w = self(call);
  const char *key = lua_type(L, 2) == LUA_TSTRING ? lua_tostring(L, 2) : "_";
  if (strcmp(key, "alpha") == 0)
    lua_pushnumber(L, w.alpha);
  else if (strcmp(key, "beta") == 0)
    lua_pushnumber(L, w.beta);
  else if (key[0] == '_' || luaL_getmetafield(L, 1, key) == LUA_TNIL)
    lua_pushnil(L);
  return 1;
}

void rdc_open_weight(lua_State *L) {
  static const rdc_entry metatable[] = {{"__call", weight_call},
                                        {"__tostring", weight_tostring},
                                        {"__index", weight_index},
                                        {"rule", weight_rule},
                                        {"polynomial", weight_polynomial},
                                        {"darboux", weight_darboux},
                                        {"christoffel", weight_christoffel},
                                        {0}};
  static const rdc_entry none[] = {{0}}, constructor[] = {{"Weight", weight_new}, {0}};
  rdc_define_type(L, RDC_WEIGHT, metatable, none);
  rdc_register(L, constructor);
}

/* rdc.complex and the functions of rdc.math that take one. A value from outside stays an object
 * until it is computed with. Known operands go to the same code as in Lua. */
#include <string.h>

#include "expr/algebra.h"
#include "lua/complex_type.h"
#include "lua/library.h"
#include "trace/tracer.h"

bool rdc_complex_of(rdc_tracer *t, rdc_value v, rdc_pair *z) {
  double known[2];
  if (v.kind == RDC_COMPLEX) return *z = v.pair, true;
  if (v.kind != RDC_OBJECT || !rdc_to_complex(t->L, v.anchor, known)) return false;
  *z = rdc_pair_constant(&t->graph, known);
  return true;
}

bool rdc_is_complex(rdc_tracer *t, rdc_value v) { return rdc_complex_of(t, v, &(rdc_pair){0}); }

bool rdc_complex_promote(rdc_tracer *t, rdc_value v, rdc_pair *z) {
  if (!rdc_is_number(v)) return rdc_complex_of(t, v, z);
  v = rdc_number_float(v);
  *z = v.kind == RDC_NUMBER ? (rdc_pair){v.node, RDC_NEVER}
                            : rdc_pair_constant(&t->graph, (double[]){v.real, 0});
  return true;
}

bool rdc_complex_are_known(rdc_tracer *t, int count, const rdc_value *values) {
  for (int k = 0; k < count; k++) {
    rdc_pair z;
    double known[2];
    if (values[k].kind == RDC_NUMBER || !rdc_complex_promote(t, values[k], &z) ||
        !rdc_pair_is_known(&t->graph, z, known))
      return false;
  }
  return true;
}

/* A result of the formulas of expr/pair.h. */
static rdc_value computed(rdc_tracer *t, rdc_pair z) {
  t->nan_in_doubt = true;
  return rdc_complex_value(z);
}

static rdc_pair operate(rdc_graph *g, int lua_op, rdc_pair a, rdc_pair b) {
  switch (lua_op) {
  case LUA_OPADD: return rdc_pair_add(g, a, b);
  case LUA_OPSUB: return rdc_pair_subtract(g, a, b);
  case LUA_OPMUL: return rdc_pair_multiply(g, a, b);
  case LUA_OPDIV: return rdc_pair_divide(g, a, b);
  case LUA_OPPOW: return rdc_pair_power(g, a, b);
  default: return rdc_pair_subtract(g, (rdc_pair){RDC_NEVER, RDC_NEVER}, a);
  }
}

rdc_value rdc_complex_arith(rdc_tracer *t, int lua_op, rdc_value a, rdc_value b) {
  bool defined = lua_op <= LUA_OPDIV ? lua_op != LUA_OPMOD : lua_op == LUA_OPUNM;
  rdc_pair p, q;
  double u[2], v[2], w[2];
  if (!defined || !rdc_complex_promote(t, a, &p) || !rdc_complex_promote(t, b, &q))
    return rdc_trace_misuse(t, a, b);
  if (!rdc_pair_is_known(&t->graph, p, u) || !rdc_pair_is_known(&t->graph, q, v))
    return computed(t, operate(&t->graph, lua_op, p, q));
  rdc_complex_operate(lua_op, u, v, w);
  return rdc_complex_value(rdc_pair_constant(&t->graph, w));
}

static int parts_agree(rdc_graph *g, rdc_pair a, rdc_pair b) {
  int re = rdc_node_binary(g, RDC_OP_EQUAL, a.re, b.re);
  return rdc_mask_and(g, re, rdc_node_binary(g, RDC_OP_EQUAL, a.im, b.im));
}

/* To Lua an object equals itself even if it holds a NaN, and nodes do not know their objects. */
int rdc_complex_equal(rdc_tracer *t, rdc_pair a, rdc_pair b) {
  rdc_trace_require(t, parts_agree(&t->graph, a, a));
  return parts_agree(&t->graph, a, b);
}

static rdc_value real_value(const rdc_graph *g, int node) {
  return rdc_node_is_constant(g, node) ? rdc_float(g->nodes[node].value) : rdc_float_node(node);
}

static bool is_named(rdc_value key, const char *name) {
  return key.kind == RDC_STRING && key.length == strlen(name) && strcmp(key.text, name) == 0;
}

rdc_value rdc_complex_field(rdc_tracer *t, rdc_pair z, rdc_value key) {
  if (key.kind == RDC_MESSAGE) rdc_trace_misuse(t, key, key);
  if (!is_named(key, "re") && !is_named(key, "im")) return rdc_nil();
  return real_value(&t->graph, rdc_pair_part(&t->graph, is_named(key, "re") ? z.re : z.im));
}

int rdc_trace_new_complex(rdc_tracer *t, const rdc_builtin *self, int count, rdc_value *values) {
  (void)self;
  bool alone = count < 2 || values[1].kind == RDC_NIL;
  rdc_value im = alone ? rdc_float(0) : values[1];
  rdc_pair a, b;
  if (alone && rdc_is_complex(t, values[0])) return 1;
  if (!rdc_is_number(values[0]) || !rdc_is_number(im)) return rdc_trace_raise(t), 0;
  rdc_complex_promote(t, values[0], &a);
  rdc_complex_promote(t, im, &b);
  values[0] = rdc_complex_value((rdc_pair){a.re, b.re});
  return 1;
}

static rdc_value function_of(rdc_tracer *t, rdc_either function, rdc_pair z) {
  static rdc_pair (*const formulas[])(rdc_graph *, rdc_pair) = {
      [RDC_EITHER_EXP] = rdc_pair_exp,   [RDC_EITHER_LOG] = rdc_pair_log,
      [RDC_EITHER_SQRT] = rdc_pair_sqrt, [RDC_EITHER_SIN] = rdc_pair_sin,
      [RDC_EITHER_COS] = rdc_pair_cos,   [RDC_EITHER_SINH] = rdc_pair_sinh,
      [RDC_EITHER_COSH] = rdc_pair_cosh, [RDC_EITHER_TANH] = rdc_pair_tanh,
      [RDC_EITHER_CONJ] = rdc_pair_conj};
  rdc_graph *g = &t->graph;
  t->nan_in_doubt = true;
  switch (function) {
  case RDC_EITHER_ABS: return real_value(g, rdc_pair_abs(g, z));
  case RDC_EITHER_ARG: return real_value(g, rdc_pair_arg(g, z));
  case RDC_EITHER_REAL: return real_value(g, rdc_pair_part(g, z.re));
  case RDC_EITHER_IMAG: return real_value(g, rdc_pair_part(g, z.im));
  default: return rdc_complex_value(formulas[function](g, z));
  }
}

/* The function of Lua's `math` that has this name, or NULL. */
static const rdc_builtin *real_namesake(const char *name) {
  for (int k = 0; k < RDC_MATH_BUILTINS; k++)
    if (strcmp(rdc_math_builtins[k].name, name) == 0) return &rdc_math_builtins[k];
  return NULL;
}

int rdc_trace_either(rdc_tracer *t, const rdc_builtin *self, int count, rdc_value *values) {
  rdc_either function = self->variant;
  bool based = function == RDC_EITHER_LOG && count > 1 && values[1].kind != RDC_NIL;
  rdc_value v = values[0], base = based ? values[1] : v;
  bool real = rdc_is_number(v) && rdc_is_number(base);
  const rdc_builtin *namesake = real ? real_namesake(self->name) : NULL;
  rdc_pair z, b;
  if (namesake) return namesake->trace(t, namesake, count, values);
  if (real && (function == RDC_EITHER_CONJ || function == RDC_EITHER_REAL)) return 1;
  if (!rdc_complex_promote(t, v, &z) || !rdc_complex_promote(t, base, &b))
    return rdc_trace_misuse(t, v, base), 0;
  values[0] = function_of(t, function, z);
  if (based) values[0] = rdc_complex_arith(t, LUA_OPDIV, values[0], function_of(t, function, b));
  return 1;
}

/* Lua's arithmetic. Known operands go to Lua itself. In lanes an integer is held as a double, and
 * is never -0. */
#include <math.h>

#include "trace/tracer.h"

bool rdc_number_fits(rdc_value v) {
  const lua_Integer largest = (lua_Integer)RDC_MAX_WHOLE;
  return v.kind == RDC_INTEGER ? -largest <= v.integer && v.integer <= largest : rdc_is_number(v);
}

rdc_value rdc_number_float(rdc_value v) {
  if (v.kind == RDC_INTEGER) return rdc_float((double)v.integer);
  return v.kind == RDC_NUMBER ? rdc_float_node(v.node) : v;
}

rdc_value rdc_number_lanes(rdc_tracer *t, rdc_value v) {
  if (v.kind == RDC_NUMBER) return v;
  if (!rdc_number_fits(v)) rdc_trace_refuse(t, "mixes x or y with an integer beyond 2^52");
  double value = rdc_number_float(v).real;
  rdc_value lanes = rdc_float_node(rdc_graph_constant(&t->graph, value));
  if (v.kind == RDC_INTEGER) lanes.whole = RDC_ALWAYS, lanes.bound = fabs(value);
  return lanes;
}

rdc_value rdc_number_checked(rdc_tracer *t, int node, int whole, double bound) {
  if (whole == RDC_NEVER) return rdc_float_node(node);
  if (bound > RDC_MAX_WHOLE) rdc_trace_escape_overflow(t, node, whole);
  return (rdc_value){
      .kind = RDC_NUMBER, .node = node, .whole = whole, .bound = fmin(bound, RDC_MAX_WHOLE)};
}

int rdc_number_is_integral(rdc_tracer *t, rdc_value v) {
  rdc_graph *g = &t->graph;
  int below = rdc_graph_unary(g, RDC_OP_FLOOR, v.node);
  return rdc_mask_or(g, v.whole, rdc_graph_binary(g, RDC_OP_EQUAL, below, v.node));
}

static bool is_bitwise(int op) { return (op >= LUA_OPBAND && op <= LUA_OPSHR) || op == LUA_OPBNOT; }

static bool has_integer_value(rdc_value v) {
  lua_Integer integer;
  return v.kind == RDC_INTEGER ||
         (v.real == floor(v.real) && lua_numbertointeger(v.real, &integer));
}

static rdc_value fold(rdc_tracer *t, int op, rdc_value a, rdc_value b) {
  bool divides = op == LUA_OPMOD || op == LUA_OPIDIV;
  if (divides && a.kind == RDC_INTEGER && b.kind == RDC_INTEGER && b.integer == 0)
    return rdc_trace_raise(t);
  if (is_bitwise(op) && !(has_integer_value(a) && has_integer_value(b))) return rdc_trace_raise(t);
  rdc_value_push(t, a);
  if (op != LUA_OPUNM && op != LUA_OPBNOT) rdc_value_push(t, b);
  lua_arith(t->L, op);
  return rdc_value_pop(t);
}

static int multiply(rdc_graph *g, int a, int b) {
  if (a == RDC_ALWAYS || b == RDC_ALWAYS) return a == RDC_ALWAYS ? b : a;
  return rdc_graph_binary(g, RDC_OP_MULTIPLY, a, b);
}

/* The reciprocal of a power of two is exact, and multiplying is faster. */
static int divide(rdc_graph *g, int a, int b) {
  int exponent;
  rdc_node divisor = g->nodes[b];
  if (divisor.op == RDC_OP_CONSTANT && fabs(frexp(divisor.value, &exponent)) == 0.5 &&
      isnormal(1 / divisor.value))
    return multiply(g, a, rdc_graph_constant(g, 1 / divisor.value));
  return rdc_graph_binary(g, RDC_OP_DIVIDE, a, b);
}

/* Lua squares by multiplying. The other short products are within 2 ulp of pow, and the vector
 * pow is kept from negative bases, on which it is slow. */
static int known_power(rdc_graph *g, int a, double p) {
  if (p == 0 || p == 1) return p == 0 ? RDC_ALWAYS : a;
  if (p == 2) return multiply(g, a, a);
  if (p == 0.5) return rdc_graph_unary(g, RDC_OP_HALF_POWER, a);
  if (p == -1 || p == -0.5) return divide(g, RDC_ALWAYS, known_power(g, a, -p));
  if (p == 3 || p == 4 || p == 2.5) return multiply(g, multiply(g, a, a), known_power(g, a, p - 2));
  int size = rdc_graph_unary(g, RDC_OP_ABS, a), exponent = rdc_graph_constant(g, p);
  if (p == 1.5) return multiply(g, size, known_power(g, a, 0.5));
  if (p != floor(p)) return rdc_graph_binary(g, RDC_OP_POW, a, exponent);
  int even = rdc_graph_binary(g, RDC_OP_POW, size, exponent);
  return fabs(fmod(p, 2)) == 1 ? rdc_graph_binary(g, RDC_OP_COPYSIGN, even, a) : even;
}

static int power(rdc_graph *g, int a, int b) {
  if (g->nodes[b].op == RDC_OP_CONSTANT) return known_power(g, a, g->nodes[b].value);
  int squares = rdc_graph_binary(g, RDC_OP_EQUAL, b, rdc_graph_constant(g, 2));
  int square = multiply(g, a, a);
  return rdc_graph_select(g, squares, square, rdc_graph_binary(g, RDC_OP_POW, a, b));
}

/* Adding 0 turns -0 into 0. */
static int unsigned_zero(rdc_graph *g, int whole, int node) {
  if (whole == RDC_NEVER) return node;
  return rdc_graph_select(g, whole, rdc_graph_binary(g, RDC_OP_ADD, node, RDC_NEVER), node);
}

/* Up to RDC_MAX_WHOLE, a quotient of integers never rounds to an integer that it is not. */
static rdc_value floor_divide(rdc_tracer *t, int op, rdc_value a, rdc_value b, int whole) {
  rdc_graph *g = &t->graph;
  if (g->nodes[b.node].op != RDC_OP_CONSTANT || b.node == RDC_NEVER) {
    int by_zero = rdc_graph_binary(g, RDC_OP_EQUAL, b.node, RDC_NEVER);
    rdc_trace_require(t, rdc_mask_not(g, rdc_mask_and(g, whole, by_zero)));
  }
  int quotient = rdc_graph_unary(g, RDC_OP_FLOOR, divide(g, a.node, b.node));
  if (op == LUA_OPIDIV)
    return rdc_number_checked(t, unsigned_zero(g, whole, quotient), whole, a.bound);
  int rest = rdc_graph_binary(g, RDC_OP_SUBTRACT, a.node, multiply(g, quotient, b.node));
  rest = rdc_graph_select(g, whole, rest, rdc_graph_binary(g, RDC_OP_MODULO, a.node, b.node));
  return rdc_number_checked(t, rest, whole, b.bound);
}

static int bits_of(rdc_tracer *t, rdc_value v) {
  rdc_trace_require(t, rdc_number_is_integral(t, v));
  return rdc_number_checked(t, v.node, RDC_ALWAYS, v.whole == RDC_ALWAYS ? v.bound : INFINITY).node;
}

static rdc_value bitwise(rdc_tracer *t, int op, rdc_value a, rdc_value b) {
  static const rdc_op ops[] = {RDC_OP_BIT_AND, RDC_OP_BIT_OR, RDC_OP_BIT_XOR, RDC_OP_SHIFT,
                               RDC_OP_SHIFT};
  rdc_graph *g = &t->graph;
  int left = bits_of(t, a), right = op == LUA_OPBNOT ? rdc_graph_constant(g, -1) : bits_of(t, b);
  if (op == LUA_OPSHR) right = rdc_graph_unary(g, RDC_OP_NEGATE, right);
  rdc_op lanes = op == LUA_OPBNOT ? RDC_OP_BIT_XOR : ops[op - LUA_OPBAND];
  return rdc_number_checked(t, rdc_graph_binary(g, lanes, left, right), RDC_ALWAYS, INFINITY);
}

static rdc_value arith_in_lanes(rdc_tracer *t, int op, rdc_value a, rdc_value b) {
  rdc_graph *g = &t->graph;
  int whole = rdc_mask_and(g, a.whole, b.whole), node;
  switch (op) {
  case LUA_OPADD:
  case LUA_OPSUB:
    node = rdc_graph_binary(g, op == LUA_OPADD ? RDC_OP_ADD : RDC_OP_SUBTRACT, a.node, b.node);
    return rdc_number_checked(t, node, whole, a.bound + b.bound);
  case LUA_OPMUL:
    node = unsigned_zero(g, whole, multiply(g, a.node, b.node));
    return rdc_number_checked(t, node, whole, a.bound * b.bound);
  case LUA_OPUNM:
    node = unsigned_zero(g, whole, rdc_graph_unary(g, RDC_OP_NEGATE, a.node));
    return rdc_number_checked(t, node, whole, a.bound);
  case LUA_OPDIV: return rdc_float_node(divide(g, a.node, b.node));
  case LUA_OPPOW: return rdc_float_node(power(g, a.node, b.node));
  case LUA_OPMOD:
  case LUA_OPIDIV: return floor_divide(t, op, a, b, whole);
  default: return bitwise(t, op, a, b);
  }
}

static bool is_float(rdc_value v) {
  return v.kind == RDC_FLOAT || (v.kind == RDC_NUMBER && v.whole == RDC_NEVER);
}

/* A unary operation takes its operand twice. */
rdc_value rdc_number_arith(rdc_tracer *t, int lua_op, rdc_value a, rdc_value b) {
  if (!rdc_is_number(a) || !rdc_is_number(b)) return rdc_complex_arith(t, lua_op, a, b);
  if (a.kind != RDC_NUMBER && b.kind != RDC_NUMBER) return fold(t, lua_op, a, b);
  if (lua_op == LUA_OPDIV || lua_op == LUA_OPPOW ||
      (!is_bitwise(lua_op) && (is_float(a) || is_float(b))))
    a = rdc_number_float(a), b = rdc_number_float(b);
  a = rdc_number_lanes(t, a);
  return arith_in_lanes(t, lua_op, a, rdc_number_lanes(t, b));
}

int rdc_number_compare(rdc_tracer *t, int lua_op, rdc_value a, rdc_value b) {
  bool numbers = rdc_is_number(a) && rdc_is_number(b);
  if (!numbers && (a.kind != RDC_STRING || b.kind != RDC_STRING))
    return rdc_value_truth(rdc_trace_misuse(t, a, b));
  if (a.kind == RDC_NUMBER || b.kind == RDC_NUMBER) {
    rdc_op op = lua_op == LUA_OPEQ   ? RDC_OP_EQUAL
                : lua_op == LUA_OPLT ? RDC_OP_LESS
                                     : RDC_OP_AT_MOST;
    int left = rdc_number_lanes(t, a).node;
    return rdc_graph_binary(&t->graph, op, left, rdc_number_lanes(t, b).node);
  }
  rdc_value_push(t, a);
  rdc_value_push(t, b);
  bool holds = lua_compare(t->L, -2, -1, lua_op);
  lua_pop(t->L, 2);
  return holds ? RDC_ALWAYS : RDC_NEVER;
}

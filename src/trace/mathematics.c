#include <math.h>

#include "expr/algebra.h"
#include "lua/special_library.h"
#include "trace/tracer.h"

/* An argument that must be a number. Where it is not, the path ends and any number will do. */
static rdc_value number(rdc_tracer *t, rdc_value v) {
  if (rdc_is_number(v)) return v;
  rdc_trace_misuse(t, v, v);
  return rdc_float(1);
}

static rdc_value lanes(rdc_tracer *t, rdc_value v) { return rdc_number_lanes(t, number(t, v)); }

static rdc_value real(rdc_tracer *t, rdc_value v) { return rdc_number_float(number(t, v)); }

static int real_node(rdc_tracer *t, rdc_value v) { return lanes(t, real(t, v)).node; }

static bool is_given(int count, const rdc_value *values, int index) {
  return index < count && values[index].kind != RDC_NIL;
}

static int give(rdc_value *values, rdc_value result) {
  values[0] = result;
  return 1;
}

int rdc_trace_operation(rdc_tracer *t, const rdc_builtin *self, int count, rdc_value *values) {
  (void)count;
  int a = real_node(t, values[0]), b = self->arguments > 1 ? real_node(t, values[1]) : RDC_NEVER;
  return give(values, rdc_float_node(rdc_graph_binary(&t->graph, self->variant, a, b)));
}

/* A constant, if its operands are. */
static int special_node(rdc_graph *g, rdc_op op, const int operands[RDC_OPERANDS]) {
  double known[RDC_OPERANDS];
  for (int k = 0; k < RDC_OPERANDS; k++) {
    if (!rdc_node_is_constant(g, operands[k])) return rdc_graph_special(g, op, operands);
    known[k] = g->nodes[operands[k]].value;
  }
  return rdc_graph_constant(g, rdc_operate_special(op, known));
}

int rdc_trace_special(rdc_tracer *t, const rdc_builtin *self, int count, rdc_value *values) {
  (void)count;
  rdc_graph *g = &t->graph;
  const rdc_special_entry *entry = &rdc_special_library[self->variant];
  if (!rdc_is_available(entry)) return rdc_trace_raise(t), 0;
  int operands[RDC_OPERANDS] = {rdc_graph_constant(g, entry->order)};
  for (int k = 0; k < self->arguments; k++)
    operands[k + entry->has_order] = real_node(t, values[k]);
  for (int k = 0; k < entry->count; k++)
    values[k] = rdc_float_node(special_node(g, RDC_FIRST_SPECIAL + entry->first + k, operands));
  if (!entry->imaginary) return entry->count;
  int im = entry->imaginary > 0 ? values[1].node : rdc_node_negate(g, values[1].node);
  return give(values, rdc_complex_value((rdc_pair){values[0].node, im}));
}

static int trace_abs(rdc_tracer *t, const rdc_builtin *self, int count, rdc_value *values) {
  (void)self, (void)count;
  values[0] = lanes(t, values[0]);
  values[0].node = rdc_graph_unary(&t->graph, RDC_OP_ABS, values[0].node);
  return 1;
}

/* The integer of a node that has an integer's value wherever v, its source, is finite. */
static rdc_value to_integer(rdc_tracer *t, rdc_value v, int node) {
  if (v.whole == RDC_ALWAYS) return v;
  node = rdc_graph_binary(&t->graph, RDC_OP_ADD, node, RDC_NEVER); /* no -0 */
  return rdc_number_checked(t, node, RDC_ALWAYS, INFINITY);
}

static int trace_round(rdc_tracer *t, const rdc_builtin *self, int count, rdc_value *values) {
  (void)count;
  rdc_value v = lanes(t, values[0]);
  return give(values, to_integer(t, v, rdc_graph_unary(&t->graph, self->variant, v.node)));
}

static int trace_modf(rdc_tracer *t, const rdc_builtin *self, int count, rdc_value *values) {
  (void)self, (void)count;
  rdc_graph *g = &t->graph;
  rdc_value v = lanes(t, values[0]);
  int size = rdc_graph_unary(g, RDC_OP_FLOOR, rdc_graph_unary(g, RDC_OP_ABS, v.node));
  int part = rdc_graph_binary(g, RDC_OP_COPYSIGN, size, v.node);
  values[0] = to_integer(t, v, part);
  values[1] = rdc_float_node(rdc_graph_binary(g, RDC_OP_SUBTRACT, v.node, part));
  return 2;
}

static int trace_tointeger(rdc_tracer *t, const rdc_builtin *self, int count, rdc_value *values) {
  (void)self, (void)count;
  rdc_value v = lanes(t, values[0]);
  int integral = rdc_number_is_integral(t, v);
  return give(values, rdc_value_choose(t, integral, to_integer(t, v, v.node), rdc_nil()));
}

static int trace_type(rdc_tracer *t, const rdc_builtin *self, int count, rdc_value *values) {
  (void)self, (void)count;
  rdc_value integer = {.kind = RDC_STRING, .text = "integer", .length = sizeof "integer" - 1};
  rdc_value other = {.kind = RDC_STRING, .text = "float", .length = sizeof "float" - 1};
  if (!rdc_is_number(values[0])) return give(values, rdc_nil());
  return give(values, rdc_value_choose(t, lanes(t, values[0]).whole, integer, other));
}

static int trace_fmod(rdc_tracer *t, const rdc_builtin *self, int count, rdc_value *values) {
  (void)self, (void)count;
  rdc_graph *g = &t->graph;
  rdc_value a = lanes(t, values[0]), b = lanes(t, values[1]);
  int whole = rdc_mask_and(g, a.whole, b.whole);
  int by_zero = rdc_number_compare(t, LUA_OPEQ, number(t, values[1]), rdc_integer(0));
  rdc_trace_require(t, rdc_mask_not(g, rdc_mask_and(g, whole, by_zero)));
  int rest = rdc_graph_binary(g, RDC_OP_FMOD, a.node, b.node);
  rest = rdc_graph_select(g, whole, rdc_graph_binary(g, RDC_OP_ADD, rest, RDC_NEVER), rest);
  return give(values, rdc_number_checked(t, rest, whole, b.bound));
}

enum { LEAST, GREATEST };

/* As in Lua, the earlier argument stays unless the later one is strictly better. */
static int trace_extreme(rdc_tracer *t, const rdc_builtin *self, int count, rdc_value *values) {
  rdc_value best = number(t, values[0]);
  for (int k = 1; k < count; k++) {
    rdc_value v = number(t, values[k]);
    int better = self->variant == LEAST ? rdc_number_compare(t, LUA_OPLT, v, best)
                                        : rdc_number_compare(t, LUA_OPLT, best, v);
    best = rdc_value_choose(t, better, v, best);
  }
  return give(values, best);
}

static int trace_atan(rdc_tracer *t, const rdc_builtin *self, int count, rdc_value *values) {
  (void)self;
  int a = real_node(t, values[0]);
  int b = is_given(count, values, 1) ? real_node(t, values[1]) : RDC_ALWAYS;
  return give(values, rdc_float_node(rdc_graph_binary(&t->graph, RDC_OP_ATAN2, a, b)));
}

static rdc_value logarithm(rdc_tracer *t, rdc_op op, rdc_value v) {
  if (op == RDC_OP_LOG && v.kind == RDC_FLOAT) return rdc_float(log(v.real));
  return rdc_float_node(rdc_graph_unary(&t->graph, op, real_node(t, v)));
}

static int trace_log(rdc_tracer *t, const rdc_builtin *self, int count, rdc_value *values) {
  (void)self;
  rdc_value v = real(t, values[0]), result = logarithm(t, RDC_OP_LOG, v);
  if (!is_given(count, values, 1)) return give(values, result);
  rdc_value base = real(t, values[1]);
  result = rdc_number_arith(t, LUA_OPDIV, result, logarithm(t, RDC_OP_LOG, base));
  int binary = rdc_number_compare(t, LUA_OPEQ, base, rdc_float(2));
  result = rdc_value_choose(t, binary, logarithm(t, RDC_OP_LOG2, v), result);
  int decimal = rdc_number_compare(t, LUA_OPEQ, base, rdc_float(10));
  return give(values, rdc_value_choose(t, decimal, logarithm(t, RDC_OP_LOG10, v), result));
}

static int trace_pow(rdc_tracer *t, const rdc_builtin *self, int count, rdc_value *values) {
  (void)self, (void)count;
  rdc_value base = real(t, values[0]);
  return give(values, rdc_number_arith(t, LUA_OPPOW, base, real(t, values[1])));
}

enum { TO_DEGREES, TO_RADIANS };

static int trace_angle(rdc_tracer *t, const rdc_builtin *self, int count, rdc_value *values) {
  (void)count;
  rdc_value factor = rdc_float(self->variant == TO_DEGREES ? 180 / M_PI : M_PI / 180);
  return give(values, rdc_number_arith(t, LUA_OPMUL, real(t, values[0]), factor));
}

const rdc_builtin rdc_math_builtins[RDC_MATH_BUILTINS] = {
    {"math", "sqrt", rdc_trace_operation, 1, RDC_OP_SQRT},
    {"math", "exp", rdc_trace_operation, 1, RDC_OP_EXP},
    {"math", "sin", rdc_trace_operation, 1, RDC_OP_SIN},
    {"math", "cos", rdc_trace_operation, 1, RDC_OP_COS},
    {"math", "tan", rdc_trace_operation, 1, RDC_OP_TAN},
    {"math", "asin", rdc_trace_operation, 1, RDC_OP_ASIN},
    {"math", "acos", rdc_trace_operation, 1, RDC_OP_ACOS},
    {"math", "atan", trace_atan, 1, 0},
    {"math", "log", trace_log, 1, 0},
    {"math", "abs", trace_abs, 1, 0},
    {"math", "floor", trace_round, 1, RDC_OP_FLOOR},
    {"math", "ceil", trace_round, 1, RDC_OP_CEIL},
    {"math", "modf", trace_modf, 1, 0},
    {"math", "fmod", trace_fmod, 2, 0},
    {"math", "tointeger", trace_tointeger, 1, 0},
    {"math", "type", trace_type, 1, 0},
    {"math", "min", trace_extreme, 1, LEAST},
    {"math", "max", trace_extreme, 1, GREATEST},
    {"math", "deg", trace_angle, 1, TO_DEGREES},
    {"math", "rad", trace_angle, 1, TO_RADIANS},
    /* These exist where Lua was built to be compatible with 5.3. */
    {"math", "pow", trace_pow, 2, 0},
    {"math", "log10", rdc_trace_operation, 1, RDC_OP_LOG10},
    {"math", "sinh", rdc_trace_operation, 1, RDC_OP_SINH},
    {"math", "cosh", rdc_trace_operation, 1, RDC_OP_COSH},
    {"math", "tanh", rdc_trace_operation, 1, RDC_OP_TANH},
};

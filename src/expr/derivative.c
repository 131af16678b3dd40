/* The formula is copied into a new graph, and each node is then given the node of its derivative by
 * the chain rule. Building the program drops whatever the result does not need. */
#include "expr/derivative.h"

#include <math.h>

#include "approx/differentiate.h"
#include "base/vector.h"
#include "expr/algebra.h"

enum { UNKNOWN = -1 }; /* in place of a node */

/* Below this, two terms of its series give the slope of sinc better than the difference does. */
static const double SMALL_ANGLE = 0.007;

typedef struct {
  const rdc_formula *formula;
  rdc_graph graph;
  int *values, *slopes; /* the nodes for each place in the formula */
} differentiation;

static int square(rdc_graph *g, int a) { return rdc_node_multiply(g, a, a); }
static int reciprocal(rdc_graph *g, int a) { return rdc_node_divide(g, RDC_ALWAYS, a); }

static int unless_zero(rdc_graph *g, int a, int value, double at_zero) {
  int zero = rdc_node_binary(g, RDC_OP_EQUAL, a, RDC_NEVER);
  return rdc_graph_select(g, zero, rdc_graph_constant(g, at_zero), value);
}

static int sign(rdc_graph *g, int a) { return rdc_node_binary(g, RDC_OP_COPYSIGN, RDC_ALWAYS, a); }

static int arcsine_slope(rdc_graph *g, int a) {
  int below = rdc_node_subtract(g, RDC_ALWAYS, a), above = rdc_node_add(g, RDC_ALWAYS, a);
  return reciprocal(g, rdc_node_unary(g, RDC_OP_SQRT, rdc_node_multiply(g, below, above)));
}

static int gaussian(rdc_graph *g, int a) {
  return rdc_node_unary(g, RDC_OP_EXP, rdc_node_negate(g, square(g, a)));
}

/* f'(a) = lower(a) - f(a) / a, which holds for J1 and Y1. */
static int bessel_slope(rdc_graph *g, rdc_op lower, int a, int value) {
  int first = rdc_node_unary(g, lower, a);
  return rdc_node_subtract(g, first, rdc_node_divide(g, value, a));
}

static int sinc_slope(rdc_graph *g, int a, int value) {
  int far = rdc_node_divide(g, rdc_node_subtract(g, rdc_node_unary(g, RDC_OP_COS, a), value), a);
  int series = rdc_node_subtract(g, rdc_node_scale(g, 0.1, square(g, a)), RDC_ALWAYS);
  int near = rdc_node_multiply(g, series, rdc_node_scale(g, 1.0 / 3, a));
  int size = rdc_node_unary(g, RDC_OP_ABS, a);
  int small = rdc_node_binary(g, RDC_OP_LESS, size, rdc_graph_constant(g, SMALL_ANGLE));
  return rdc_graph_select(g, small, near, far);
}

static int power_slope(rdc_graph *g, int a, int b) {
  int lower = rdc_node_binary(g, RDC_OP_POW, a, rdc_node_subtract(g, b, RDC_ALWAYS));
  return rdc_node_multiply(g, b, lower);
}

static int interpolant_slope(rdc_graph *g, int a, int array) {
  rdc_interpolant *slope;
  const rdc_interpolant *f = rdc_interpolant_in(g, array);
  if (rdc_differentiate_interpolant(g->cx, f, &slope) != RDC_OK) return UNKNOWN;
  return rdc_graph_binary(g, RDC_OP_INTERPOLATE, a, rdc_graph_interpolant(g, slope));
}

/* The partial derivative by a of the operation whose node is `value`. */
static int by_first(rdc_graph *g, rdc_op op, int a, int b, int value) {
  switch (op) {
  case RDC_OP_ADD:
  case RDC_OP_SUBTRACT:
  case RDC_OP_COPY:
  case RDC_OP_FMOD:
  case RDC_OP_MODULO: return RDC_ALWAYS;
  case RDC_OP_MULTIPLY: return b;
  case RDC_OP_DIVIDE: return reciprocal(g, b);
  case RDC_OP_NEGATE: return rdc_graph_constant(g, -1);
  case RDC_OP_ABS: return sign(g, a);
  case RDC_OP_COPYSIGN: return sign(g, rdc_node_multiply(g, sign(g, a), b));
  case RDC_OP_SQRT:
  case RDC_OP_HALF_POWER: return rdc_node_divide(g, rdc_graph_constant(g, 0.5), value);
  case RDC_OP_OVER_NORM: {
    int other = square(g, rdc_node_binary(g, RDC_OP_OVER_NORM, b, a));
    return rdc_node_subtract(g, other, square(g, value));
  }
  case RDC_OP_POW: return power_slope(g, a, b);
  case RDC_OP_EXP: return value;
  case RDC_OP_EXPM1: return rdc_node_unary(g, RDC_OP_EXP, a);
  case RDC_OP_LOG: return reciprocal(g, a);
  case RDC_OP_LOG2: return rdc_node_scale(g, M_LOG2E, reciprocal(g, a));
  case RDC_OP_LOG10: return rdc_node_scale(g, M_LOG10E, reciprocal(g, a));
  case RDC_OP_LOG1P: return reciprocal(g, rdc_node_add(g, RDC_ALWAYS, a));
  case RDC_OP_LOG_ABS: return rdc_node_binary(g, RDC_OP_OVER_NORM, a, b);
  case RDC_OP_SIN: return rdc_node_unary(g, RDC_OP_COS, a);
  case RDC_OP_COS: return rdc_node_negate(g, rdc_node_unary(g, RDC_OP_SIN, a));
  case RDC_OP_TAN: return rdc_node_add(g, RDC_ALWAYS, square(g, value));
  case RDC_OP_ASIN: return arcsine_slope(g, a);
  case RDC_OP_ACOS: return rdc_node_negate(g, arcsine_slope(g, a));
  case RDC_OP_ATAN2: return rdc_node_binary(g, RDC_OP_OVER_NORM, b, a);
  case RDC_OP_SINH: return rdc_node_unary(g, RDC_OP_COSH, a);
  case RDC_OP_COSH: return rdc_node_unary(g, RDC_OP_SINH, a);
  case RDC_OP_TANH: return reciprocal(g, square(g, rdc_node_unary(g, RDC_OP_COSH, a)));
  case RDC_OP_HYPOT: return unless_zero(g, value, rdc_node_divide(g, a, value), 0);
  case RDC_OP_ERF: return rdc_node_scale(g, M_2_SQRTPI, gaussian(g, a));
  case RDC_OP_ERFC: return rdc_node_scale(g, -M_2_SQRTPI, gaussian(g, a));
  case RDC_OP_J0: return rdc_node_negate(g, rdc_node_unary(g, RDC_OP_J1, a));
  case RDC_OP_Y0: return rdc_node_negate(g, rdc_node_unary(g, RDC_OP_Y1, a));
  case RDC_OP_J1: return unless_zero(g, a, bessel_slope(g, RDC_OP_J0, a, value), 0.5);
  case RDC_OP_Y1: return bessel_slope(g, RDC_OP_Y0, a, value);
  case RDC_OP_SINC: return sinc_slope(g, a, value);
  case RDC_OP_INTERPOLATE: return interpolant_slope(g, a, b);
  default: return UNKNOWN;
  }
}

static int by_second(rdc_graph *g, rdc_op op, int a, int b, int value) {
  switch (op) {
  case RDC_OP_ADD:
  case RDC_OP_MULTIPLY:
  case RDC_OP_LOG_ABS:
  case RDC_OP_HYPOT: return by_first(g, op, b, a, value);
  case RDC_OP_SUBTRACT: return rdc_graph_constant(g, -1);
  case RDC_OP_DIVIDE: return rdc_node_negate(g, rdc_node_divide(g, value, b));
  case RDC_OP_COPYSIGN: return RDC_NEVER;
  case RDC_OP_FMOD:
  case RDC_OP_MODULO: return rdc_node_divide(g, rdc_node_subtract(g, value, a), b);
  case RDC_OP_OVER_NORM:
    return rdc_node_scale(g, -2,
                          rdc_node_multiply(g, value, rdc_node_binary(g, RDC_OP_OVER_NORM, b, a)));
  case RDC_OP_POW:
    return unless_zero(g, value, rdc_node_multiply(g, value, rdc_node_unary(g, RDC_OP_LOG, a)), 0);
  case RDC_OP_ATAN2: return rdc_node_negate(g, rdc_node_binary(g, RDC_OP_OVER_NORM, a, b));
  default: return UNKNOWN;
  }
}

/* An operand that stands still in a lane adds nothing there, even through an infinite slope. So the
 * root of max(f, 0) is level where f is negative. */
static int chain(rdc_graph *g, rdc_op op, int partial, int slope) {
  if (partial == RDC_NEVER) return RDC_NEVER;
  if (partial == UNKNOWN || slope == UNKNOWN) return UNKNOWN;
  int term = rdc_node_multiply(g, partial, slope);
  bool root =
      op == RDC_OP_SQRT || op == RDC_OP_HALF_POWER || op == RDC_OP_POW || rdc_is_special(op);
  return root && g->nodes[slope].op == RDC_OP_SELECT ? unless_zero(g, slope, term, 0) : term;
}

/* The table has the slope by the last argument. Of the others, only those of three functions of two
 * arguments are known. */
static int special_partial(rdc_graph *g, rdc_op op, const int operands[RDC_OPERANDS], int k) {
  if (rdc_is_slope(op)) return UNKNOWN;
  rdc_op slope = op + RDC_SPECIAL_COUNT;
  int a = operands[0], b = operands[1];
  if (op == RDC_OP_XLOGY)
    return k ? unless_zero(g, a, rdc_node_divide(g, a, b), 0) : rdc_node_unary(g, RDC_OP_LOG, b);
  if (op == RDC_OP_LOGADDEXP)
    return rdc_node_unary(g, RDC_OP_EXPIT, rdc_node_subtract(g, operands[k], operands[!k]));
  if (k == rdc_special_of(op)->arity - 1) return rdc_graph_special(g, slope, operands);
  return op == RDC_OP_BETA ? rdc_graph_binary(g, slope, b, a) : UNKNOWN;
}

static int special_slope(differentiation *d, const rdc_formula_node *node) {
  rdc_graph *g = &d->graph;
  int operands[RDC_OPERANDS], sum = RDC_NEVER;
  for (int k = 0; k < RDC_OPERANDS; k++) operands[k] = d->values[node->operands[k]];
  for (int k = 0; k < RDC_OPERANDS; k++) {
    int slope = d->slopes[node->operands[k]];
    if (slope == RDC_NEVER) continue;
    int term = chain(g, node->op, special_partial(g, node->op, operands, k), slope);
    if (term == UNKNOWN) return UNKNOWN;
    sum = rdc_node_add(g, sum, term);
  }
  return sum;
}

static bool is_stepped(rdc_op op) {
  return (op >= RDC_OP_LESS && op <= RDC_OP_OVERFLOWS) || op == RDC_OP_FLOOR || op == RDC_OP_CEIL ||
         (op >= RDC_OP_BIT_AND && op <= RDC_OP_GATHER) || op == RDC_OP_BRANCH ||
         op == RDC_OP_ARRAY || (op >= RDC_OP_LOOP && op <= RDC_OP_REPEAT);
}

/* A constant NaN marks the lanes that are left to Lua, whose slopes are as much in doubt. */
static int slope_of(differentiation *d, int k) {
  rdc_graph *g = &d->graph;
  const rdc_formula_node *node = &d->formula->nodes[k];
  const int *of = node->operands;
  int a = d->values[of[0]], b = d->values[of[1]], value = d->values[k];
  int da = d->slopes[of[0]], db = d->slopes[of[1]], dc = d->slopes[of[2]];
  if (node->op == RDC_OP_CONSTANT) return isnan(node->value) ? value : RDC_NEVER;
  if (is_stepped(node->op)) return RDC_NEVER;
  if (rdc_is_special(node->op)) return special_slope(d, node);
  if (node->op == RDC_OP_CARRY) return da == RDC_NEVER ? d->slopes[k] : UNKNOWN;
  if (node->op == RDC_OP_SELECT)
    return db == UNKNOWN || dc == UNKNOWN ? UNKNOWN : rdc_graph_select(g, a, db, dc);
  if (da != RDC_NEVER) da = chain(g, node->op, by_first(g, node->op, a, b, value), da);
  if (db != RDC_NEVER) db = chain(g, node->op, by_second(g, node->op, a, b, value), db);
  return da == UNKNOWN || db == UNKNOWN ? UNKNOWN : rdc_node_add(g, da, db);
}

/* Returns false if a variable of a loop turned out to vary, which earlier nodes did not know. */
static bool find_slopes(differentiation *d, int input) {
  bool settled = true;
  for (int k = 0; k < d->formula->count; k++) {
    const rdc_formula_node *node = &d->formula->nodes[k];
    int *variable = &d->slopes[node->operands[2]];
    if (node->op == RDC_OP_INPUT)
      d->slopes[k] = d->values[k] == input ? RDC_ALWAYS : RDC_NEVER;
    else if (node->op != RDC_OP_UPDATE)
      d->slopes[k] = slope_of(d, k);
    else if (d->slopes[node->operands[1]] != RDC_NEVER && *variable != UNKNOWN)
      *variable = UNKNOWN, settled = false;
  }
  return settled;
}

/* A branch for one value, as in f == 0 and 1 or expm1(f) / f, says nothing of the slope there. */
static int special_cases(differentiation *d) {
  int lanes = RDC_NEVER;
  for (int k = 0; k < d->formula->count; k++) {
    const int *of = d->formula->nodes[k].operands;
    bool moves = d->slopes[of[0]] != RDC_NEVER || d->slopes[of[1]] != RDC_NEVER;
    if (d->formula->nodes[k].op == RDC_OP_EQUAL && of[0] != of[1] && moves)
      lanes = lanes == RDC_NEVER ? d->values[k]
                                 : rdc_graph_select(&d->graph, d->values[k], RDC_ALWAYS, lanes);
  }
  return lanes;
}

static void copy_formula(differentiation *d) {
  rdc_graph *g = &d->graph;
  const rdc_formula *formula = d->formula;
  if (formula->data_size > 0 && rdc_graph_reserve(g, formula->data_size) == 0)
    rdc_copy(formula->data_size, formula->data, g->data);
  for (int k = 0; k < formula->count; k++) {
    const rdc_formula_node *from = &formula->nodes[k];
    rdc_node node = {.op = from->op, .value = from->value, .depends = from->depends};
    for (int j = 0; j < RDC_OPERANDS; j++) node.operands[j] = d->values[from->operands[j]];
    d->values[k] = rdc_graph_import(g, node);
  }
}

static rdc_status build(differentiation *d, int side, int array, rdc_machine **machine) {
  rdc_graph *g = &d->graph;
  copy_formula(d);
  int input = rdc_graph_input(g, side, array);
  while (!g->full && !find_slopes(d, input)) RDC_TRY(rdc_tick(g->cx, d->formula->count));
  int result = d->slopes[d->formula->result];
  if (result == UNKNOWN) return g->cx->status;
  int doubtful = special_cases(d);
  result = rdc_graph_select(g, doubtful, rdc_graph_constant(g, NAN), result);
  if (g->full) return g->cx->status;
  rdc_program program;
  RDC_TRY(rdc_program_build(g, result, &program));
  program.nan_in_doubt = program.points.loops; /* so that one with no end is given up */
  return rdc_machine_new(g->cx, &program, machine);
}

rdc_status rdc_differentiate(rdc_context *cx, const rdc_formula *formula, int side, int array,
                             rdc_machine **machine) {
  size_t mark = rdc_mark(cx);
  differentiation *d = RDC_NEW(cx, differentiation, 1);
  int *nodes = RDC_NEW(cx, int, 2 * formula->count);
  *machine = NULL;
  RDC_TRY(cx->status);
  d->formula = formula, d->values = nodes, d->slopes = nodes + formula->count;
  rdc_graph_init(&d->graph, cx, formula->width);
  RDC_TRY(cx->status);
  RDC_TRY(build(d, side, array, machine));
  rdc_free(cx, d->graph.data);
  rdc_release(cx, mark);
  return RDC_OK;
}

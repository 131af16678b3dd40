#include "expr/algebra.h"

static bool is_negation(const rdc_graph *g, int a) { return g->nodes[a].op == RDC_OP_NEGATE; }

static bool is_minus_one(const rdc_graph *g, int a) {
  return rdc_node_is_constant(g, a) && g->nodes[a].value == -1;
}

/* Adding 0 makes a zero of either sign the absent one. */
int rdc_node_binary(rdc_graph *g, rdc_op op, int a, int b) {
  if (!rdc_node_is_constant(g, a) || !rdc_node_is_constant(g, b))
    return rdc_graph_binary(g, op, a, b);
  return rdc_graph_constant(g, rdc_operate(op, g->nodes[a].value, g->nodes[b].value, 0, NULL) + 0);
}

int rdc_node_unary(rdc_graph *g, rdc_op op, int a) { return rdc_node_binary(g, op, a, RDC_NEVER); }

int rdc_node_negate(rdc_graph *g, int a) {
  return is_negation(g, a) ? g->nodes[a].operands[0] : rdc_node_unary(g, RDC_OP_NEGATE, a);
}

int rdc_node_add(rdc_graph *g, int a, int b) {
  if (a == RDC_NEVER || b == RDC_NEVER) return a == RDC_NEVER ? b : a;
  if (is_negation(g, b)) return rdc_node_binary(g, RDC_OP_SUBTRACT, a, rdc_node_negate(g, b));
  return a == b ? rdc_node_scale(g, 2, a) : rdc_node_binary(g, RDC_OP_ADD, a, b);
}

int rdc_node_subtract(rdc_graph *g, int a, int b) {
  if (a == RDC_NEVER || b == RDC_NEVER || is_negation(g, b))
    return rdc_node_add(g, a, rdc_node_negate(g, b));
  return rdc_node_binary(g, RDC_OP_SUBTRACT, a, b);
}

/* The factors are put in order, so that a b and b a are one node. */
int rdc_node_multiply(rdc_graph *g, int a, int b) {
  if (a > b) return rdc_node_multiply(g, b, a);
  if (a == RDC_NEVER || a == RDC_ALWAYS) return a == RDC_NEVER ? a : b;
  if (is_minus_one(g, a) || is_minus_one(g, b))
    return rdc_node_negate(g, is_minus_one(g, a) ? b : a);
  return rdc_node_binary(g, RDC_OP_MULTIPLY, a, b);
}

int rdc_node_divide(rdc_graph *g, int a, int b) {
  return a == RDC_NEVER || b == RDC_ALWAYS ? a : rdc_node_binary(g, RDC_OP_DIVIDE, a, b);
}

int rdc_node_scale(rdc_graph *g, double factor, int a) {
  return rdc_node_multiply(g, rdc_graph_constant(g, factor), a);
}

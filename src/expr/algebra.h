/* Arithmetic on nodes for formulas that the library writes itself, which need not round as any Lua
 * code does. RDC_NEVER is a term that is absent, so that it annihilates whatever it multiplies, and
 * work on constants is done at once. */
#ifndef RDC_EXPR_ALGEBRA_H
#define RDC_EXPR_ALGEBRA_H

#include "expr/graph.h"

static inline bool rdc_node_is_constant(const rdc_graph *g, int a) {
  return g->nodes[a].op == RDC_OP_CONSTANT;
}

/* An operation on two nodes or on one, to which 0 is a number like any other. */
int rdc_node_binary(rdc_graph *g, rdc_op op, int a, int b);
int rdc_node_unary(rdc_graph *g, rdc_op op, int a);

int rdc_node_negate(rdc_graph *g, int a);
int rdc_node_add(rdc_graph *g, int a, int b);
int rdc_node_subtract(rdc_graph *g, int a, int b);
int rdc_node_multiply(rdc_graph *g, int a, int b);
int rdc_node_divide(rdc_graph *g, int a, int b);
int rdc_node_scale(rdc_graph *g, double factor, int a);

#endif

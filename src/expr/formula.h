/* A function as it was written: the live nodes of its graph, in the order of computing them. The
 * machine runs a program made from it. This form is for reading it, one point or box at a time. */
#ifndef RDC_EXPR_FORMULA_H
#define RDC_EXPR_FORMULA_H

#include "expr/graph.h"

/* Operands are places in the formula. An UPDATE has no value, and sets that of its CARRY. */
typedef struct {
  rdc_op op;
  int operands[RDC_OPERANDS];
  int depends;
  double value;
  int base;      /* the node is a constant multiple of this one, which may be itself */
  double factor; /* that multiple */
  bool vanishes; /* it is 0 wherever x = y */
  int twin;      /* of a special function: an earlier node that equals it where x = y, or 0 */
  bool has_twin; /* it is that earlier node */
  bool listed;   /* it reads a table, all of whose knots have been listed as oblique ones */
  bool cancels;  /* something that follows may cancel its leading digits */
} rdc_formula_node;

typedef struct {
  rdc_formula_node *nodes;
  int count, result;
  int width[2];     /* as in an rdc_function */
  bool convolution; /* it depends on x - y alone, and says so */
  bool loops;
  bool twins;
  bool special;       /* it takes a special function of both x and y */
  const double *data; /* of its arrays */
  int data_size;
} rdc_formula;

/* The most nodes that one reading may visit before its loops are given up. */
enum { RDC_MAX_VISITS = 1 << 18 };

/* In kept memory. The caller sets `data`. */
rdc_status rdc_formula_of(const rdc_graph *g, const bool *live, int result, rdc_formula *formula);

/* Whether it depends on one array of a side. */
bool rdc_formula_reads(const rdc_formula *formula, int side, int array);

/* That of an INTERPOLATE. */
static inline const rdc_interpolant *rdc_interpolant_of(const rdc_formula *formula,
                                                        const rdc_formula_node *node) {
  return (const void *)(formula->data + (ptrdiff_t)formula->nodes[node->operands[1]].value);
}

/* The value of a node from those of its operands, where it has any. */
double rdc_node_value(const rdc_formula *formula, const rdc_formula_node *node,
                      const double operands[RDC_OPERANDS]);

/* For a function of x and y alone: sets values[k] to that of node k at one point. Returns the
 * work, in the units of rdc_tick. */
double rdc_formula_values(const rdc_formula *formula, double x, double y, double *values);

#endif

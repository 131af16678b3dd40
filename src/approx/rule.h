/* Quadrature rules for a Jacobi weight on [-1, 1]. */
#ifndef RDC_APPROX_RULE_H
#define RDC_APPROX_RULE_H

#include "approx/jacobi.h"

/* Nodes ascend. The first `left` of them are at -1 + gap[i] and the others at 1 - gap[i], so that
 * nodes and weights keep their relative accuracy at the ends. A gap is negative for a node outside
 * the interval. */
typedef struct {
  int count, left;
  double *gap, *weight;
} rdc_rule;

typedef enum { RDC_GAUSS, RDC_ANTI_GAUSS, RDC_AVERAGED, RDC_WEIGHTED_AVERAGED } rdc_rule_kind;

/* Node i of the rule moved to [a, b]. */
double rdc_rule_node(const rdc_rule *rule, int i, double a, double b);

/* In each of these the weights add up to `mass`. */

/* The n zeros of p_n. */
rdc_status rdc_gauss(rdc_context *cx, rdc_weight w, double mass, int n, rdc_rule *rule);

/* The rule of n + 1 nodes that `kind`, which is not RDC_GAUSS, pairs with the Gauss rule of n, and
 * the share that the Gauss rule has in the pair. */
rdc_status rdc_gauss_partner(rdc_context *cx, rdc_weight w, double mass, int n, rdc_rule_kind kind,
                             rdc_rule *rule, double *share);

/* Any of the four: n, n + 1, 2n + 1 and 2n + 1 nodes. */
rdc_status rdc_rule_of_kind(rdc_context *cx, rdc_weight w, double mass, int n, rdc_rule_kind kind,
                            rdc_rule *rule);

/* values[i] = k_m(x_i, x_i) at the nodes of any rule, with p_0 = 1. */
rdc_status rdc_darboux_at_nodes(rdc_context *cx, rdc_weight w, int m, const rdc_rule *rule,
                                double *values);

rdc_status rdc_rule_init(rdc_context *cx, int count, rdc_rule *rule);

/* The nodes that are measured from one end (0 left, 1 right), and the weight as seen from there. */
typedef struct {
  int begin, end;
  rdc_weight w;
} rdc_half;

rdc_half rdc_rule_half(const rdc_rule *rule, rdc_weight w, int side);

/* Sets the nodes to the eigenvalues of w's Jacobi matrix, with `extra` added to the square of its
 * last off-diagonal entry. They are good to an absolute 1e-15: guesses for Newton's method. */
rdc_status rdc_nodes_by_eigenvalues(rdc_context *cx, rdc_weight w, double extra, rdc_rule *rule);

#endif

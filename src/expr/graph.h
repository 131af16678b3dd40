/* A function of x, y and any further arguments as a graph of operations on lanes, with no branches.
 * Equal nodes are shared. A node is known by its index, which is greater than those of its
 * operands.
 *
 * A loop runs its body in all lanes until none wants another turn. A lane that has finished keeps
 * its variables and so repeats its last turn, which leaves every node of the body with the value
 * that it had when the lane left. */
#ifndef RDC_EXPR_GRAPH_H
#define RDC_EXPR_GRAPH_H

#include "approx/interpolant.h"
#include "expr/operations.h"

/* The nodes that every graph starts with. The first two are also the numbers 0 and 1. */
enum { RDC_NEVER, RDC_ALWAYS, RDC_NODE_X, RDC_NODE_Y };

/* What a node depends on. Each loop that is still open has a bit, from RDC_ON_LOOP upward. */
enum { RDC_ON_X = 1, RDC_ON_Y = 2, RDC_ON_BOTH = 3, RDC_ON_LOOP = 4 };

enum { RDC_MAX_NODES = 1 << 16, RDC_MAX_MASK_WORK = 1 << 22, RDC_MAX_DATA = 1 << 28 };
enum { RDC_MASK_MEMOS = 1 << 9 };

typedef struct {
  rdc_op op;
  int operands[RDC_OPERANDS]; /* RDC_NEVER where there is none */
  double value;
  int depends;
  int chain; /* one more than the previous node of its bucket */
} rdc_node;

typedef struct {
  rdc_context *cx;
  rdc_node *nodes;
  int *order; /* in which to compute the nodes */
  int *buckets;
  int count, capacity;
  int width[2]; /* as in an rdc_function */
  double *data;
  int data_size;
  size_t data_capacity;
  int open_loops, mask_work;
  bool full; /* of nodes, or out of memory; the results since then mean nothing */
  struct rdc_mask_memo {
    int f, g, h, result;
  } memos[RDC_MASK_MEMOS];
} rdc_graph;

/* The graph must be zeroed before. It lives in scratch memory, but for its data, which is kept. */
void rdc_graph_init(rdc_graph *g, rdc_context *cx, const int width[2]);

/* Likewise in both respects. */
rdc_status rdc_graph_copy(const rdc_graph *g, rdc_graph *copy);

/* The value of an input's node. The further arguments on the side of x come first. */
static inline int rdc_input_number(const int width[2], int side, int array) {
  return side && array ? width[0] - 1 + array : array;
}

/* The node of one array of a side, and the array of such a node. */
int rdc_graph_input(rdc_graph *g, int side, int array);
int rdc_graph_array_of(const rdc_graph *g, const rdc_node *input);

/* Adds a node of a finished graph, which keeps what it depends on and so its place in any loop. */
int rdc_graph_import(rdc_graph *g, rdc_node node);

int rdc_graph_node(rdc_graph *g, rdc_op op, int a, int b, int c);
int rdc_graph_special(rdc_graph *g, rdc_op op, const int operands[RDC_OPERANDS]);
int rdc_graph_leaf(rdc_graph *g, rdc_op op, double value);
int rdc_graph_select(rdc_graph *g, int mask, int then, int otherwise);

static inline int rdc_graph_constant(rdc_graph *g, double value) {
  return rdc_graph_leaf(g, RDC_OP_CONSTANT, value);
}
static inline int rdc_graph_unary(rdc_graph *g, rdc_op op, int a) {
  return rdc_graph_node(g, op, a, RDC_NEVER, RDC_NEVER);
}
static inline int rdc_graph_binary(rdc_graph *g, rdc_op op, int a, int b) {
  return rdc_graph_node(g, op, a, b, RDC_NEVER);
}

/* Adds whole blocks of zeros to the data, and returns where they start, or -1. */
int rdc_graph_reserve(rdc_graph *g, int count);

/* Copies an interpolant into the data, and returns its ARRAY. */
int rdc_graph_interpolant(rdc_graph *g, const rdc_interpolant *f);

static inline const rdc_interpolant *rdc_interpolant_in(const rdc_graph *g, int array) {
  return (const void *)(g->data + (ptrdiff_t)g->nodes[array].value);
}

/* A loop is made by open, a carry for each variable, begin, the body, the updates, and close.
 * `first` is the count of nodes at which it was opened. */
void rdc_graph_open_loop(rdc_graph *g);
int rdc_graph_carry(rdc_graph *g, int initial);
int rdc_graph_begin_body(rdc_graph *g);
void rdc_graph_close_loop(rdc_graph *g, int first, int body, int again);

/* Forgets the nodes from `count` on, and the loops opened since there were `open_loops`. */
void rdc_graph_rewind(rdc_graph *g, int count, int open_loops);

/* A mask is a truth value in a canonical form, so that equal conditions are the same node and one
 * that cannot hold is RDC_NEVER. Any comparison is a mask. */
int rdc_mask_if(rdc_graph *g, int mask, int then, int otherwise);

/* A simple mask that agrees with `mask` wherever `given` holds. */
int rdc_mask_given(rdc_graph *g, int mask, int given);

static inline int rdc_mask_and(rdc_graph *g, int a, int b) {
  return rdc_mask_if(g, a, b, RDC_NEVER);
}
static inline int rdc_mask_or(rdc_graph *g, int a, int b) {
  return rdc_mask_if(g, a, RDC_ALWAYS, b);
}
static inline int rdc_mask_unless(rdc_graph *g, int a, int b) {
  return rdc_mask_if(g, b, RDC_NEVER, a);
}
static inline int rdc_mask_not(rdc_graph *g, int a) { return rdc_mask_unless(g, RDC_ALWAYS, a); }

#endif

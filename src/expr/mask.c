/* Masks are reduced ordered binary decision diagrams, whose variables are the comparisons. The
 * newest comparison is at the root, so that narrowing a mask by it adds a single node. */
#include "base/vector.h"
#include "expr/graph.h"

enum { MAX_DEPTH = 600 };

static int root_of(const rdc_graph *g, int mask) {
  return g->nodes[mask].op == RDC_OP_BRANCH ? g->nodes[mask].operands[0] : mask;
}

/* The mask where `test`, which is no older than its root, has the given outcome. */
static int cofactor(const rdc_graph *g, int mask, int test, bool holds) {
  if (root_of(g, mask) != test) return mask;
  if (mask == test) return holds ? RDC_ALWAYS : RDC_NEVER;
  return g->nodes[mask].operands[holds ? 1 : 2];
}

static int branch(rdc_graph *g, int test, int then, int otherwise) {
  if (then == otherwise) return then;
  if (then == RDC_ALWAYS && otherwise == RDC_NEVER) return test;
  return rdc_graph_node(g, RDC_OP_BRANCH, test, then, otherwise);
}

static struct rdc_mask_memo *memo_of(rdc_graph *g, int a, int b, int c) {
  unsigned hash = (((unsigned)a * 8191U + (unsigned)b) * 8191U + (unsigned)c) * 2654435761U;
  return &g->memos[(hash >> 16) % RDC_MASK_MEMOS];
}

/* Bounds the C stack, and the time that a mask can take when the memos fail it. */
static bool exhausted(rdc_graph *g, int depth) {
  if (depth > MAX_DEPTH || ++g->mask_work > RDC_MAX_MASK_WORK) g->full = true;
  return g->full;
}

static int combine(rdc_graph *g, int mask, int then, int otherwise, int depth) {
  if (then == mask) then = RDC_ALWAYS;
  if (otherwise == mask) otherwise = RDC_NEVER;
  if (mask == RDC_ALWAYS || then == otherwise) return then;
  if (mask == RDC_NEVER) return otherwise;
  if (then == RDC_ALWAYS && otherwise == RDC_NEVER) return mask;
  struct rdc_mask_memo *memo = memo_of(g, mask, then, otherwise);
  if (memo->f == mask && memo->g == then && memo->h == otherwise) return memo->result;
  if (exhausted(g, depth)) return RDC_NEVER;
  int test = rdc_max(root_of(g, mask), rdc_max(root_of(g, then), root_of(g, otherwise))), side[2];
  for (int holds = 0; holds < 2; holds++)
    side[holds] = combine(g, cofactor(g, mask, test, holds), cofactor(g, then, test, holds),
                          cofactor(g, otherwise, test, holds), depth + 1);
  *memo = (struct rdc_mask_memo){mask, then, otherwise, branch(g, test, side[1], side[0])};
  return memo->result;
}

int rdc_mask_if(rdc_graph *g, int mask, int then, int otherwise) {
  return combine(g, mask, then, otherwise, 0);
}

/* Drops each comparison that `given` decides, and brings in none that the mask lacks. */
static int simplify(rdc_graph *g, int mask, int given, int depth) {
  if (mask <= RDC_ALWAYS || given <= RDC_ALWAYS) return mask;
  if (mask == given) return RDC_ALWAYS;
  struct rdc_mask_memo *memo = memo_of(g, mask, given, -1);
  if (memo->f == mask && memo->g == given && memo->h == -1) return memo->result;
  if (exhausted(g, depth++)) return RDC_NEVER;
  int test = rdc_max(root_of(g, mask), root_of(g, given)), result;
  int yes = cofactor(g, given, test, true), no = cofactor(g, given, test, false);
  if (root_of(g, mask) != test) {
    result = simplify(g, mask, combine(g, yes, RDC_ALWAYS, no, depth), depth);
  } else if (yes == RDC_NEVER || no == RDC_NEVER) {
    result = simplify(g, cofactor(g, mask, test, no == RDC_NEVER), rdc_max(yes, no), depth);
  } else {
    int then = simplify(g, cofactor(g, mask, test, true), yes, depth);
    result = branch(g, test, then, simplify(g, cofactor(g, mask, test, false), no, depth));
  }
  *memo = (struct rdc_mask_memo){mask, given, -1, result};
  return result;
}

int rdc_mask_given(rdc_graph *g, int mask, int given) { return simplify(g, mask, given, 0); }

#include "expr/formula.h"

#include <math.h>
#include <string.h>

#include "base/hash.h"

/* Of one node, in the units of rdc_tick. */
static const double VALUE_WORK = 5;

static void find_base(rdc_formula_node *nodes, int k) {
  rdc_formula_node *node = &nodes[k];
  const rdc_formula_node *a = &nodes[node->operands[0]], *b = &nodes[node->operands[1]];
  bool product = node->op == RDC_OP_MULTIPLY;
  node->base = k, node->factor = 1;
  if (node->op == RDC_OP_NEGATE)
    node->base = a->base, node->factor = -a->factor;
  else if (product && a->op == RDC_OP_CONSTANT)
    node->base = b->base, node->factor = a->value * b->factor;
  else if ((product || node->op == RDC_OP_DIVIDE) && b->op == RDC_OP_CONSTANT)
    node->base = a->base, node->factor = product ? a->factor * b->value : a->factor / b->value;
  /* A loop's variable may change between the two uses. */
  if (nodes[node->base].op == RDC_OP_CARRY || !isnormal(node->factor))
    node->base = k, node->factor = 1;
}

/* What a node is on the diagonal: a number, or else some function of x that has this hash. */
typedef struct {
  double value; /* or NaN */
  uint64_t hash;
} on_diagonal;

static void restrict_to_diagonal(rdc_formula_node *nodes, int k, on_diagonal *all) {
  rdc_formula_node *node = &nodes[k];
  on_diagonal a = all[node->operands[0]], b = all[node->operands[1]], c = all[node->operands[2]];
  uint64_t hash = rdc_bits_of(node->value), first = a.hash, second = b.hash;
  bool commutes = node->op == RDC_OP_ADD || node->op == RDC_OP_MULTIPLY;
  if (commutes && first > second) first = b.hash, second = a.hash;
  hash = (((hash + node->op) * RDC_MIXER ^ first >> 7) * RDC_MIXER ^ second >> 11) * RDC_MIXER ^
         c.hash >> 13;
  on_diagonal d = all[node->operands[3]];
  if (rdc_is_special(node->op)) hash = hash * RDC_MIXER ^ d.hash >> 17;
  double value = node->op == RDC_OP_CONSTANT ? node->value : NAN;
  bool both = node->depends == RDC_ON_BOTH;
  bool scales_a = a.value == 0 && nodes[node->operands[1]].depends != RDC_ON_BOTH;
  bool scales_b = b.value == 0 && nodes[node->operands[0]].depends != RDC_ON_BOTH;
  if (both && (node->op == RDC_OP_SUBTRACT   ? a.hash == b.hash
               : node->op == RDC_OP_MULTIPLY ? scales_a || scales_b
                                             : node->op == RDC_OP_DIVIDE && scales_a))
    value = 0;
  else if (both && node->op >= RDC_OP_ADD && node->op != RDC_OP_GATHER && !isnan(a.value + b.value))
    value = rdc_is_special(node->op)
                ? rdc_operate_special(node->op, (double[]){a.value, b.value, c.value, d.value})
                : rdc_operate(node->op, a.value, b.value, 0, NULL);
  all[k] = (on_diagonal){value, node->op == RDC_OP_CARRY ? RDC_MIXER * (uint64_t)k : hash};
  node->vanishes = both && value == 0;
}

/* As Ai(x) is to Ai(y): the same function with the same parameters. It is looked for only so far
 * back, to keep this linear. */
static void find_twin(rdc_formula_node *nodes, int k, const on_diagonal *all) {
  enum { REACH = 256 };
  rdc_formula_node *node = &nodes[k];
  if (!rdc_is_special(node->op) || rdc_is_slope(node->op)) return;
  size_t parameters = (rdc_special_of(node->op)->arity - 1) * sizeof(int);
  for (int j = k > REACH ? k - REACH : 0; j < k && !node->twin; j++)
    if (nodes[j].op == node->op && all[j].hash == all[k].hash && !nodes[j].twin &&
        memcmp(nodes[j].operands, node->operands, parameters) == 0)
      node->twin = j, nodes[j].has_twin = true;
}

/* These keep the relative errors of their operands. */
static bool is_stable(rdc_op op) {
  return op == RDC_OP_MULTIPLY || op == RDC_OP_DIVIDE || op == RDC_OP_NEGATE || op == RDC_OP_ABS ||
         op == RDC_OP_SQRT || op == RDC_OP_HALF_POWER || op == RDC_OP_OVER_NORM ||
         op == RDC_OP_SELECT;
}

static void mark_cancellation(rdc_formula *formula) {
  for (rdc_formula_node *node = formula->nodes + formula->count; node-- > formula->nodes;)
    for (int k = 0; k < RDC_OPERANDS; k++)
      formula->nodes[node->operands[k]].cancels |= node->cancels || !is_stable(node->op);
}

static bool is_convolution(const rdc_formula *formula) {
  for (const rdc_formula_node *node = formula->nodes; node < formula->nodes + formula->count;
       node++) {
    if (node->op == RDC_OP_INPUT && node->value > 0) return false;
    int inputs = 0;
    for (int k = 0; k < RDC_OPERANDS; k++)
      inputs += formula->nodes[node->operands[k]].op == RDC_OP_INPUT;
    bool difference =
        node->op == RDC_OP_SUBTRACT || (node->op >= RDC_OP_LESS && node->op <= RDC_OP_EQUAL);
    if (inputs > 0 && !(inputs == 2 && difference)) return false;
  }
  return formula->nodes[formula->result].op != RDC_OP_INPUT;
}

rdc_status rdc_formula_of(const rdc_graph *g, const bool *live, int result, rdc_formula *formula) {
  int count = 0, *places = RDC_NEW(g->cx, int, g->count);
  for (int n = 0; n < g->count; n++) count += live[n];
  rdc_formula_node *nodes = rdc_keep(g->cx, RDC_NEW(g->cx, rdc_formula_node, count));
  on_diagonal *diagonal = RDC_NEW(g->cx, on_diagonal, count);
  RDC_TRY(g->cx->status);
  for (int k = 0, next = 0; k < g->count; k++) {
    int n = g->order[k];
    const rdc_node *node = &g->nodes[n];
    if (!live[n]) continue;
    nodes[next] =
        (rdc_formula_node){.op = node->op, .depends = node->depends, .value = node->value};
    for (int j = 0; j < RDC_OPERANDS; j++) nodes[next].operands[j] = places[node->operands[j]];
    find_base(nodes, next);
    restrict_to_diagonal(nodes, next, diagonal);
    find_twin(nodes, next, diagonal);
    places[n] = node->op == RDC_OP_UPDATE ? nodes[next].operands[2] : next;
    next++;
  }
  *formula = (rdc_formula){.nodes = nodes,
                           .count = count,
                           .result = places[result],
                           .width = {g->width[0], g->width[1]},
                           .data_size = g->data_size};
  formula->convolution = is_convolution(formula);
  for (int k = 0; k < count; k++) {
    formula->loops |= nodes[k].op == RDC_OP_REPEAT;
    formula->special |= rdc_is_special(nodes[k].op) && nodes[k].depends == RDC_ON_BOTH;
    formula->twins |= nodes[k].has_twin;
  }
  formula->twins &= !formula->loops;
  mark_cancellation(formula);
  return RDC_OK;
}

bool rdc_formula_reads(const rdc_formula *formula, int side, int array) {
  int number = rdc_input_number(formula->width, side, array), on = side ? RDC_ON_Y : RDC_ON_X;
  for (const rdc_formula_node *node = formula->nodes; node < formula->nodes + formula->count;
       node++)
    if (node->op == RDC_OP_INPUT && node->value == number && node->depends == on) return true;
  return false;
}

double rdc_node_value(const rdc_formula *formula, const rdc_formula_node *node,
                      const double operands[RDC_OPERANDS]) {
  const double a = operands[0], b = operands[1], c = operands[2];
  if (rdc_is_special(node->op)) return rdc_operate_special(node->op, operands);
  if (node->op == RDC_OP_CONSTANT || node->op == RDC_OP_ARRAY) return node->value;
  bool has_array = node->op == RDC_OP_GATHER || node->op == RDC_OP_INTERPOLATE;
  return rdc_operate(node->op, a, b, c, has_array ? formula->data + (ptrdiff_t)b : NULL);
}

double rdc_formula_values(const rdc_formula *formula, double x, double y, double *values) {
  int visits = 0;
  for (int k = 0; k < formula->count; k++, visits++) {
    const rdc_formula_node *node = &formula->nodes[k];
    const int *of = node->operands;
    if (node->op == RDC_OP_INPUT)
      values[k] = node->depends == RDC_ON_X ? x : y;
    else if (node->op == RDC_OP_REPEAT)
      k = values[of[0]] != 0 && visits < RDC_MAX_VISITS ? of[1] : k;
    else
      values[node->op == RDC_OP_UPDATE ? of[2] : k] = rdc_node_value(
          formula, node, (double[]){values[of[0]], values[of[1]], values[of[2]], values[of[3]]});
  }
  return VALUE_WORK * visits;
}

#include "expr/graph.h"

#include <string.h>

#include "base/hash.h"

static int *bucket_of(rdc_graph *g, const rdc_node *node) {
  uint64_t hash = rdc_bits_of(node->value);
  hash = (hash ^ hash >> 32) + node->op;
  for (int k = 0; k < RDC_OPERANDS; k++) hash = hash * RDC_MIXER + (uint64_t)node->operands[k];
  return &g->buckets[(hash * RDC_MIXER >> 40) & (uint64_t)(g->capacity - 1)];
}

static void link_node(rdc_graph *g, int index) {
  int *bucket = bucket_of(g, &g->nodes[index]);
  g->nodes[index].chain = *bucket;
  *bucket = index + 1;
}

/* The nodes, their order and the buckets share one block. */
static bool grow(rdc_graph *g) {
  enum { FIRST_CAPACITY = 64 };
  int capacity = g->capacity ? 2 * g->capacity : FIRST_CAPACITY;
  if (capacity > RDC_MAX_NODES) return false;
  rdc_node *nodes = rdc_alloc(g->cx, (size_t)capacity, sizeof *nodes + 2 * sizeof(int));
  if (!nodes) return false;
  int *order = (int *)(nodes + capacity);
  for (int n = 0; n < g->count; n++) nodes[n] = g->nodes[n], order[n] = g->order[n];
  rdc_free(g->cx, g->nodes);
  g->nodes = nodes, g->order = order, g->buckets = order + capacity, g->capacity = capacity;
  for (int n = 0; n < g->count; n++) link_node(g, n);
  return true;
}

static int append(rdc_graph *g, rdc_node node) {
  g->full = g->full || (g->count == g->capacity && !grow(g));
  if (g->full) return RDC_NEVER;
  int index = g->count++;
  g->nodes[index] = node;
  g->order[index] = index;
  link_node(g, index);
  return index;
}

static int share(rdc_graph *g, rdc_node node) {
  for (int link = *bucket_of(g, &node); link; link = g->nodes[link - 1].chain) {
    const rdc_node *other = &g->nodes[link - 1];
    if (other->op == node.op && rdc_bits_of(other->value) == rdc_bits_of(node.value) &&
        memcmp(other->operands, node.operands, sizeof node.operands) == 0)
      return link - 1;
  }
  return append(g, node);
}

void rdc_graph_init(rdc_graph *g, rdc_context *cx, const int width[2]) {
  g->cx = cx, g->width[0] = width[0], g->width[1] = width[1];
  append(g, (rdc_node){.op = RDC_OP_CONSTANT, .value = 0});
  append(g, (rdc_node){.op = RDC_OP_CONSTANT, .value = 1});
  append(g, (rdc_node){.op = RDC_OP_INPUT, .depends = RDC_ON_X});
  append(g, (rdc_node){.op = RDC_OP_INPUT, .depends = RDC_ON_Y});
}

rdc_status rdc_graph_copy(const rdc_graph *g, rdc_graph *copy) {
  rdc_graph_init(copy, g->cx, g->width);
  for (int n = copy->count; n < g->count; n++) append(copy, g->nodes[n]);
  if (g->data_size > 0) rdc_graph_reserve(copy, g->data_size);
  RDC_TRY(g->cx->status);
  memcpy(copy->order, g->order, (size_t)g->count * sizeof *g->order);
  if (g->data_size > 0) memcpy(copy->data, g->data, (size_t)g->data_size * sizeof *g->data);
  return RDC_OK;
}

int rdc_graph_input(rdc_graph *g, int side, int array) {
  if (array == 0) return side ? RDC_NODE_Y : RDC_NODE_X;
  return share(g, (rdc_node){.op = RDC_OP_INPUT,
                             .value = rdc_input_number(g->width, side, array),
                             .depends = side ? RDC_ON_Y : RDC_ON_X});
}

int rdc_graph_array_of(const rdc_graph *g, const rdc_node *input) {
  int number = (int)input->value;
  return number < g->width[0] ? number : number - (g->width[0] - 1);
}

int rdc_graph_import(rdc_graph *g, rdc_node node) {
  if (node.op == RDC_OP_INPUT)
    return rdc_graph_input(g, node.depends == RDC_ON_Y, rdc_graph_array_of(g, &node));
  return node.op == RDC_OP_CONSTANT ? share(g, node) : append(g, node);
}

int rdc_graph_leaf(rdc_graph *g, rdc_op op, double value) {
  return share(g, (rdc_node){.op = op, .value = value});
}

/* The rare work on constants alone is done along with that on x. */
static int somewhere(int depends) { return depends ? depends : RDC_ON_X; }

int rdc_graph_node(rdc_graph *g, rdc_op op, int a, int b, int c) {
  int depends = g->nodes[a].depends | g->nodes[b].depends | g->nodes[c].depends;
  return share(g, (rdc_node){.op = op, .operands = {a, b, c}, .depends = somewhere(depends)});
}

int rdc_graph_special(rdc_graph *g, rdc_op op, const int operands[RDC_OPERANDS]) {
  rdc_node node = {.op = op};
  for (int k = 0; k < RDC_OPERANDS; k++)
    node.operands[k] = operands[k], node.depends |= g->nodes[operands[k]].depends;
  node.depends = somewhere(node.depends);
  return share(g, node);
}

int rdc_graph_select(rdc_graph *g, int mask, int then, int otherwise) {
  if (mask == RDC_ALWAYS || then == otherwise) return then;
  if (mask == RDC_NEVER) return otherwise;
  const rdc_node *test = &g->nodes[mask];
  if (test->op == RDC_OP_BRANCH && test->operands[1] == RDC_NEVER &&
      test->operands[2] == RDC_ALWAYS)
    return rdc_graph_select(g, test->operands[0], otherwise, then);
  return rdc_graph_node(g, RDC_OP_SELECT, mask, then, otherwise);
}

int rdc_graph_reserve(rdc_graph *g, int count) {
  int start = g->data_size, end = start + (count + RDC_BLOCK - 1) / RDC_BLOCK * RDC_BLOCK;
  double *data = rdc_grow(g->cx, g->data, &g->data_capacity, (size_t)end, sizeof *data);
  if (!data) {
    g->full = true;
    return -1;
  }
  g->data = data;
  g->data_size = end;
  return start;
}

int rdc_graph_interpolant(rdc_graph *g, const rdc_interpolant *f) {
  size_t size = rdc_interpolant_size(f);
  g->full |= g->data_size + size / sizeof(double) > RDC_MAX_DATA;
  int start = g->full ? -1 : rdc_graph_reserve(g, (int)(size / sizeof(double)));
  if (start < 0) return RDC_NEVER;
  memcpy(g->data + start, f, size);
  return rdc_graph_leaf(g, RDC_OP_ARRAY, start);
}

static int loop_bit(const rdc_graph *g) { return RDC_ON_LOOP << (g->open_loops - 1); }

static int loop_node(rdc_graph *g, rdc_op op, int a, int b) {
  int depends = g->nodes[a].depends | loop_bit(g);
  return append(g, (rdc_node){.op = op, .operands = {a, b}, .depends = depends});
}

void rdc_graph_open_loop(rdc_graph *g) { g->open_loops++; }

int rdc_graph_carry(rdc_graph *g, int initial) {
  return loop_node(g, RDC_OP_CARRY, initial, RDC_NEVER);
}

int rdc_graph_begin_body(rdc_graph *g) { return loop_node(g, RDC_OP_LOOP, RDC_NEVER, RDC_NEVER); }

/* What does not vary from turn to turn moves in front of the loop. The rest must run together, so
 * each of its nodes comes to depend on all that any of them does. */
void rdc_graph_close_loop(rdc_graph *g, int first, int body, int again) {
  loop_node(g, RDC_OP_REPEAT, again, body);
  int *varying = RDC_NEW(g->cx, int, g->count - first);
  if (!varying) g->full = true;
  if (g->full) return;
  int bit = loop_bit(g), depends = 0, count = 0, place = first;
  for (int k = first; k < g->count; k++) {
    int index = g->order[k];
    if (g->nodes[index].depends & bit) {
      depends |= g->nodes[index].depends;
      varying[count++] = index;
    } else {
      g->order[place++] = index;
    }
  }
  for (int k = 0; k < count; k++) {
    g->nodes[varying[k]].depends = somewhere(depends & ~bit);
    g->order[place++] = varying[k];
  }
  rdc_free(g->cx, varying);
  g->open_loops--;
}

void rdc_graph_rewind(rdc_graph *g, int count, int open_loops) {
  while (g->count > count) {
    const rdc_node *node = &g->nodes[--g->count];
    *bucket_of(g, node) = node->chain;
  }
  g->open_loops = open_loops;
  memset(g->memos, 0, sizeof g->memos);
}

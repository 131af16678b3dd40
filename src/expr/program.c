#include "expr/program.h"

#include "approx/evaluator.h"
#include "base/vector.h"

enum { WHOLE = 0, NONE = -1 }; /* WHOLE is the section that holds the other three */

typedef struct {
  bool live;
  int uses;
  int handed_on; /* its index among the outputs of its side, or NONE */
  rdc_place place;
  int step, last_use; /* in the routine at hand; step is NONE for a node from outside it */
} note;

typedef struct {
  rdc_graph *g;
  int result;
  note *notes;
  int *members, count; /* the nodes of the routine at hand */
  int *spare, spares;  /* its temporaries that are free */
} builder;

static bool is_data(const rdc_node *node) {
  return node->op == RDC_OP_CONSTANT || node->op == RDC_OP_ARRAY;
}

/* An update matters if its variable does, which may show only on a later pass. */
static void mark_live(builder *b) {
  b->notes[b->result].live = b->notes[RDC_NEVER].live = true;
  for (bool changed = true; changed;) {
    changed = false;
    for (int n = b->g->count - 1; n >= 0; n--) {
      const rdc_node *node = &b->g->nodes[n];
      if (node->op == RDC_OP_REPEAT) b->notes[n].live = true;
      if (node->op == RDC_OP_UPDATE) b->notes[n].live = b->notes[node->operands[2]].live;
      for (int k = 0; k < RDC_OPERANDS && b->notes[n].live; k++) {
        note *operand = &b->notes[node->operands[k]];
        changed |= !operand->live && b->g->nodes[node->operands[k]].op == RDC_OP_CARRY;
        operand->live = true;
      }
    }
  }
}

static bool is_fusible(rdc_op op) { return op >= RDC_OP_ADD && op <= RDC_OP_DIVIDE; }

/* Takes an operand into the node, if nothing else uses it and it would not be hoisted. */
static void fuse(builder *b, rdc_node *node) {
  for (int k = 0; k < 2 && is_fusible(node->op); k++) {
    note *own = &b->notes[node->operands[k]];
    rdc_node first = b->g->nodes[node->operands[k]];
    if (!is_fusible(first.op) || own->uses > 1 || first.depends != node->depends) continue;
    int form = (int)node->op - RDC_OP_ADD;
    if (k == 1 && node->op == RDC_OP_SUBTRACT) form = RDC_OP_ADD_SUBTRACT_FROM - RDC_OP_ADD_ADD;
    if (k == 1 && node->op == RDC_OP_DIVIDE) form = RDC_OP_ADD_DIVIDE_INTO - RDC_OP_ADD_ADD;
    first.op = RDC_OP_ADD_ADD + (first.op - RDC_OP_ADD) * RDC_FUSED_FORMS + form;
    first.operands[2] = node->operands[1 - k];
    *node = first;
    own->live = false;
  }
}

static void fuse_pairs(builder *b) {
  b->notes[b->result].uses++;
  for (int n = 0; n < b->g->count; n++)
    for (int k = 0; k < RDC_OPERANDS && b->notes[n].live; k++)
      b->notes[b->g->nodes[n].operands[k]].uses++;
  for (int n = b->g->count - 1; n >= 0; n--)
    if (b->notes[n].live) fuse(b, &b->g->nodes[n]);
}

static void place_data(builder *b) {
  rdc_graph *g = b->g;
  for (int n = 0; n < g->count; n++) {
    const rdc_node *node = &g->nodes[n];
    b->notes[n].handed_on = NONE;
    if (!b->notes[n].live || !is_data(node)) continue;
    int start = node->op == RDC_OP_ARRAY ? (int)node->value : rdc_graph_reserve(g, RDC_BLOCK);
    if (start < 0) return;
    if (node->op == RDC_OP_CONSTANT) rdc_fill(RDC_BLOCK, node->value, g->data + start);
    b->notes[n].place = (rdc_place){RDC_BANK_DATA, start / RDC_BLOCK};
  }
}

static void hand_on(builder *b, rdc_program *program, int n) {
  int depends = b->g->nodes[n].depends;
  if ((depends == RDC_ON_X || depends == RDC_ON_Y) && b->notes[n].handed_on == NONE)
    b->notes[n].handed_on = program->sides[depends == RDC_ON_Y].outputs++;
}

static void list_inputs(builder *b, rdc_program *program) {
  const rdc_graph *g = b->g;
  for (int n = RDC_NODE_X; n < g->count; n++) {
    if (g->nodes[n].op != RDC_OP_INPUT || (n > RDC_NODE_Y && !b->notes[n].live)) continue;
    int side = g->nodes[n].depends == RDC_ON_Y;
    hand_on(b, program, n);
    program->arrays[side][program->inputs[side]++] = rdc_graph_array_of(g, &g->nodes[n]);
  }
}

static void find_side_outputs(builder *b, rdc_program *program) {
  hand_on(b, program, b->result);
  for (int n = 0; n < b->g->count; n++)
    if (b->notes[n].live && b->g->nodes[n].depends == RDC_ON_BOTH)
      for (int k = 0; k < RDC_OPERANDS; k++) hand_on(b, program, b->g->nodes[n].operands[k]);
}

static int output_index(const builder *b, int section, int n) {
  if (section == WHOLE || section == RDC_ON_BOTH) return n == b->result ? 0 : NONE;
  return b->g->nodes[n].depends == section ? b->notes[n].handed_on : NONE;
}

/* Lists the nodes that the section computes, and places those that it only reads. */
static void gather_members(builder *b, int section) {
  b->count = b->spares = 0;
  for (int k = 0; k < b->g->count; k++) {
    int n = b->g->order[k];
    const rdc_node *node = &b->g->nodes[n];
    note *own = &b->notes[n];
    own->step = own->last_use = NONE;
    if (!own->live || is_data(node)) continue;
    if (node->op != RDC_OP_INPUT && (section == WHOLE || section == node->depends)) {
      own->step = b->count;
      b->members[b->count++] = n;
    } else {
      own->place = (rdc_place){node->depends == RDC_ON_X ? RDC_BANK_X : RDC_BANK_Y,
                               rdc_max(0, own->handed_on)};
    }
  }
}

/* Steps [first, last] need those of their operands that come from before `first` until `last`. */
static void extend_lives(builder *b, int first, int last) {
  for (int s = first; s <= last; s++)
    for (int k = 0; k < RDC_OPERANDS; k++) {
      note *operand = &b->notes[b->g->nodes[b->members[s]].operands[k]];
      if (operand->step < first) operand->last_use = last;
    }
}

static void find_last_uses(builder *b) {
  for (int s = 0; s < b->count; s++) {
    const rdc_node *node = &b->g->nodes[b->members[s]];
    extend_lives(b, s, s);
    if (node->op == RDC_OP_REPEAT) extend_lives(b, b->notes[node->operands[1]].step, s);
  }
}

/* Frees the temporaries that steps [first, last] read for the last time at `last`. */
static void free_dead(builder *b, int first, int last) {
  for (int s = first; s <= last; s++)
    for (int k = 0; k < RDC_OPERANDS; k++) {
      note *operand = &b->notes[b->g->nodes[b->members[s]].operands[k]];
      if (operand->last_use != last || operand->place.bank != RDC_BANK_TEMPORARY) continue;
      operand->last_use = NONE;
      b->spare[b->spares++] = operand->place.index;
    }
}

static rdc_place place_result(builder *b, rdc_routine *routine, int section, int n) {
  const rdc_node *node = &b->g->nodes[n];
  if (node->op == RDC_OP_UPDATE) return b->notes[node->operands[2]].place;
  if (!rdc_operations[node->op].run) return b->notes[RDC_NEVER].place;
  int output = output_index(b, section, n);
  if (output != NONE) return (rdc_place){RDC_BANK_OUTPUT, output};
  return (rdc_place){RDC_BANK_TEMPORARY,
                     b->spares > 0 ? b->spare[--b->spares] : routine->temporaries++};
}

static int cost_of(const rdc_graph *g, const rdc_node *node) {
  if (node->op != RDC_OP_INTERPOLATE) return rdc_operations[node->op].cost;
  const rdc_interpolant *f = rdc_interpolant_in(g, node->operands[1]);
  return (int)fmin(RDC_COST_PER_NS * rdc_interpolant_work(f), RDC_MAX_COST);
}

static void add_step(rdc_routine *routine, rdc_step step) {
  step.flat = true;
  for (int k = 0; k <= RDC_OPERANDS; k++)
    step.flat &= step.places[k].bank == RDC_BANK_DATA || step.places[k].bank == RDC_BANK_TEMPORARY;
  routine->steps[routine->count++] = step;
  routine->cost = rdc_min(routine->cost + step.cost, RDC_MAX_COST);
  routine->loops |= step.op == RDC_OP_REPEAT;
}

static void add_member(builder *b, rdc_routine *routine, int section, int s) {
  int n = b->members[s];
  const rdc_node *node = &b->g->nodes[n];
  rdc_step step = {.op = node->op, .cost = cost_of(b->g, node)};
  if (node->op == RDC_OP_REPEAT) step.target = b->notes[node->operands[1]].step;
  for (int k = 0; k < RDC_OPERANDS; k++) step.places[k + 1] = b->notes[node->operands[k]].place;
  free_dead(b, node->op == RDC_OP_REPEAT ? step.target : s, s);
  step.places[0] = b->notes[n].place = place_result(b, routine, section, n);
  add_step(routine, step);
}

static void build_routine(builder *b, int section, rdc_routine *routine) {
  gather_members(b, section);
  find_last_uses(b);
  routine->steps = rdc_keep(b->g->cx, RDC_NEW(b->g->cx, rdc_step, b->count + 1));
  if (!routine->steps) return;
  for (int s = 0; s < b->count; s++) add_member(b, routine, section, s);
  rdc_place output = {RDC_BANK_OUTPUT, 0};
  const note *result = &b->notes[b->result];
  if ((section == WHOLE || section == RDC_ON_BOTH) && result->step == NONE)
    add_step(routine, (rdc_step){RDC_OP_COPY, RDC_CHEAP, .places = {output, result->place}});
}

/* A library function that rounds otherwise than Lua's may take a square root below zero. */
static bool calls_library(const rdc_routine *routine) {
  for (int s = 0; s < routine->count; s++)
    if (rdc_operations[routine->steps[s].op].cost >= RDC_LIBRARY) return true;
  return false;
}

rdc_status rdc_program_build(rdc_graph *g, int result, rdc_program *program) {
  rdc_context *cx = g->cx;
  builder b = {.g = g,
               .result = result,
               .notes = RDC_NEW(cx, note, g->count),
               .members = RDC_NEW(cx, int, g->count),
               .spare = RDC_NEW(cx, int, g->count)};
  bool *live = RDC_NEW(cx, bool, g->count);
  int *arrays = rdc_keep(cx, RDC_NEW(cx, int, g->width[0] + g->width[1] + 1));
  RDC_TRY(cx->status);
  mark_live(&b);
  for (int n = 0; n < g->count; n++) live[n] = b.notes[n].live;
  *program = (rdc_program){.arrays = {arrays, arrays + g->width[0]}};
  RDC_TRY(rdc_formula_of(g, live, result, &program->formula));
  fuse_pairs(&b);
  place_data(&b);
  RDC_TRY(cx->status);
  list_inputs(&b, program);
  build_routine(&b, WHOLE, &program->points);
  if (g->width[1] > 0) {
    find_side_outputs(&b, program);
    build_routine(&b, RDC_ON_X, &program->sides[0]);
    build_routine(&b, RDC_ON_Y, &program->sides[1]);
    build_routine(&b, RDC_ON_BOTH, &program->grid);
  }
  RDC_TRY(cx->status);
  program->nan_in_doubt = calls_library(&program->points);
  program->formula.data = program->data = g->data;
  g->data = NULL;
  return RDC_OK;
}

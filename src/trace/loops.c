/* A loop is unrolled while all its lanes stay in it. Once they part, or it grows long, the rest
 * becomes a masked loop of the graph, if its variables are booleans and real or complex numbers. */
#include <string.h>

#include "trace/tracer.h"

enum {
  MAX_UNROLLED_NODES = 2048,
  SHORT_LOOP = 8, /* turns left that are unrolled even though the lanes have parted */
  MAX_PARTED_TURNS =
      512, /* unrolled where masking fails; the loop may have no end for all we see */
  MAX_MASKED_NESTING = 6,
};

/* A boolean or an optional number is up to three nodes, and one that may be complex has three more.
 */
enum { VALUE, WHOLE, PRESENT, REAL, IMAGINARY, IS_COMPLEX, PARTS };

typedef struct {
  int nodes[PARTS];
} parts;

/* How a register changes from turn to turn. Tracing the body only ever sets more of these. */
typedef struct {
  bool varies[PARTS];
  bool unstable; /* in a way that nodes cannot follow, which matters only if it is read */
} behaviour;

typedef struct {
  int header, end;
  const rdc_path *entry;
  behaviour *behaviours;
} loop;

static void trace_turn(rdc_tracer *t, const loop *l, rdc_path *path) {
  rdc_path_step(t, path);
  rdc_path_run(t, l->header, l->end);
}

static bool take_apart(rdc_tracer *t, rdc_value v, parts *p) {
  rdc_mixture z = rdc_value_as_mixture(t, v);
  rdc_optional optional;
  *p = (parts){{[VALUE] = v.kind == RDC_BOOLEAN ? v.node : RDC_NEVER,
                [REAL] = z.pair.re,
                z.pair.im,
                z.mask}};
  if (!rdc_value_as_optional(z.rest, &optional)) return v.kind == RDC_BOOLEAN;
  if (z.rest.kind == RDC_NIL) return true;
  rdc_value number = rdc_number_lanes(t, optional.number);
  *p = (parts){{number.node, number.whole, optional.present, z.pair.re, z.pair.im, z.mask}};
  return true;
}

static bool is_carried(behaviour how) { return how.varies[VALUE] && !how.unstable; }

/* The register at the start of any turn, given v at the start of the first. */
static rdc_value carry(rdc_tracer *t, rdc_value v, behaviour how, parts *p) {
  if (!is_carried(how)) return how.unstable ? (rdc_value){.kind = RDC_UNSTABLE} : v;
  take_apart(t, v, p);
  for (int k = 0; k < PARTS; k++)
    if (how.varies[k]) p->nodes[k] = rdc_graph_carry(&t->graph, p->nodes[k]);
  if (v.kind == RDC_BOOLEAN) return rdc_boolean(p->nodes[VALUE]);
  rdc_value number = rdc_number_checked(t, p->nodes[VALUE], p->nodes[WHOLE], RDC_MAX_WHOLE);
  rdc_value z = rdc_complex_value((rdc_pair){p->nodes[REAL], p->nodes[IMAGINARY]});
  return rdc_value_choose(t, p->nodes[IS_COMPLEX], z,
                          rdc_value_choose(t, p->nodes[PRESENT], number, rdc_nil()));
}

/* Whether a change from `before` to `after` is within the behaviour, which grows to cover it. */
static bool confirm(rdc_tracer *t, behaviour *how, rdc_value before, rdc_value after) {
  if (how->unstable || rdc_value_same(before, after)) return true;
  if (before.kind == RDC_CELL || after.kind == RDC_CELL)
    rdc_trace_refuse(t, "captures a variable in a loop of varying length");
  parts from, to;
  how->unstable = !take_apart(t, before, &from) || !take_apart(t, after, &to) ||
                  (before.kind == RDC_BOOLEAN) != (after.kind == RDC_BOOLEAN);
  bool confirmed = !how->unstable;
  for (int k = 0; k < PARTS && !how->unstable; k++)
    if (!how->varies[k] && (k == VALUE || from.nodes[k] != to.nodes[k]))
      how->varies[k] = true, confirmed = false;
  return confirmed;
}

static bool confirm_turn(rdc_tracer *t, const loop *l, const rdc_path *head, rdc_path *tail) {
  bool confirmed = true;
  for (int r = 0; r < t->frame->prototype->registers; r++) {
    rdc_value *after = &tail->registers[r];
    if (!rdc_value_same(head->registers[r], *after))
      *after = rdc_value_within(t, *after, tail->mask);
    confirmed &= confirm(t, &l->behaviours[r], head->registers[r], *after);
  }
  return confirmed;
}

/* The updates run one after another, so none may read a variable that another has written. */
static int snapshot(rdc_graph *g, int node) {
  return g->nodes[node].op == RDC_OP_CARRY ? rdc_graph_unary(g, RDC_OP_COPY, node) : node;
}

static void update(rdc_tracer *t, const loop *l, const parts *variables, const rdc_path *tail,
                   int again) {
  int registers = t->frame->prototype->registers;
  parts *next = rdc_trace_alloc(t, (size_t)registers * sizeof *next);
  for (int r = 0; r < registers; r++) {
    if (!is_carried(l->behaviours[r])) continue;
    take_apart(t, tail->registers[r], &next[r]);
    for (int k = 0; k < PARTS; k++) next[r].nodes[k] = snapshot(&t->graph, next[r].nodes[k]);
  }
  for (int r = 0; r < registers; r++)
    for (int k = 0; k < PARTS && is_carried(l->behaviours[r]); k++)
      if (l->behaviours[r].varies[k])
        rdc_graph_node(&t->graph, RDC_OP_UPDATE, again, next[r].nodes[k], variables[r].nodes[k]);
  rdc_free(t->cx, next);
}

/* Traces the body once as a masked loop, and returns whether the behaviours held. Lanes that still
 * want a turn when the machine cuts the loop short escape. */
static bool trace_masked(rdc_tracer *t, const loop *l) {
  rdc_graph *g = &t->graph;
  int first = g->count, registers = t->frame->prototype->registers;
  rdc_graph_open_loop(g);
  rdc_path *head = rdc_path_copy(t, l->entry);
  parts *variables = rdc_trace_alloc(t, (size_t)registers * sizeof *variables);
  for (int r = 0; r < registers; r++)
    head->registers[r] = carry(t, head->registers[r], l->behaviours[r], &variables[r]);
  int body = rdc_graph_begin_body(g), again = RDC_NEVER;
  trace_turn(t, l, rdc_path_copy(t, head));
  rdc_path *tail = rdc_path_take(t, l->header);
  if (rdc_path_take(t, l->header))
    rdc_trace_refuse(t, "captures a variable in a loop of varying length");
  bool confirmed = !tail || confirm_turn(t, l, head, tail);
  if (tail && confirmed) {
    again = snapshot(g, rdc_graph_select(g, rdc_trace_escaped(t), RDC_NEVER, tail->mask));
    update(t, l, variables, tail, again);
  }
  if (confirmed) rdc_graph_close_loop(g, first, body, again);
  rdc_trace_escape(t, again);
  rdc_free(t->cx, variables);
  rdc_free(t->cx, head);
  rdc_free(t->cx, tail);
  return confirmed;
}

static void discard_waiting(rdc_tracer *t) {
  for (rdc_path *path; (path = t->frame->waiting); rdc_free(t->cx, path))
    t->frame->waiting = path->next;
}

/* Leaves only the loop's own exits waiting, and only its own escapes. */
static void find_behaviours(rdc_tracer *t, const loop *l) {
  int count = t->graph.count, open_loops = t->graph.open_loops;
  if (open_loops == MAX_MASKED_NESTING)
    rdc_trace_refuse(t, "nests loops of varying length over %d deep", MAX_MASKED_NESTING);
  t->loop_era = ++t->era;
  for (t->frame->waiting = NULL;; discard_waiting(t)) {
    t->escapes = (rdc_escapes){{RDC_NEVER}};
    if (trace_masked(t, l)) return;
    rdc_graph_rewind(&t->graph, count, open_loops);
  }
}

/* Runs find_behaviours, and returns false if that is refused. */
static bool attempt(rdc_tracer *t, const loop *l) {
  jmp_buf here, *outer = t->retreat;
  t->retreat = &here;
  if (setjmp(here) != 0) {
    t->retreat = outer;
    return false;
  }
  find_behaviours(t, l);
  t->retreat = outer;
  return true;
}

/* Makes the rest of the loop a masked one. Where it cannot, all is as before but t->cause. */
static bool mask_loop(rdc_tracer *t, loop l, rdc_path *path) {
  rdc_frame *frame = t->frame;
  rdc_path *others = frame->waiting;
  rdc_escapes escapes = t->escapes;
  int count = t->graph.count, open_loops = t->graph.open_loops;
  int loop_era = t->loop_era, depth = t->depth;
  l.entry = path;
  l.behaviours = rdc_trace_alloc(t, (size_t)frame->prototype->registers * sizeof(behaviour));
  const char *obstacle = t->obstacle;
  bool masked = attempt(t, &l);
  t->obstacle = obstacle;
  if (!masked && (t->cx->status != RDC_OK || t->steps > RDC_MAX_STEPS)) rdc_trace_retreat(t);
  rdc_free(t->cx, l.behaviours);
  rdc_path *exits = masked ? frame->waiting : NULL;
  int escaped = masked ? rdc_trace_escaped(t) : RDC_NEVER;
  if (!masked) rdc_graph_rewind(&t->graph, count, open_loops);
  t->frame = frame, t->escapes = escapes, t->loop_era = loop_era, t->depth = depth;
  frame->waiting = others;
  rdc_trace_escape(t, escaped);
  for (rdc_path *next; exits; exits = next) {
    next = exits->next;
    rdc_path_wait(t, exits);
  }
  return masked;
}

void rdc_trace_loop(rdc_tracer *t, rdc_path *path) {
  loop l = {.header = path->pc, .end = t->frame->prototype->code[path->pc].loop_end};
  const rdc_instruction *last = &t->frame->prototype->code[l.end];
  int first = t->graph.count, mask = path->mask, parted_turns = 0;
  const char *outer_obstacle = t->obstacle;
  char *obstacle = NULL;
  rdc_trace_descend(t);
  for (; path; path = rdc_path_take(t, l.header)) {
    double left = last->opcode == OP_FORLOOP ? rdc_trace_turns_left(path, last) : -1;
    bool parted = path->mask != mask, is_short = left >= 0 && left <= SHORT_LOOP;
    mask = path->mask;
    if (!obstacle && !is_short && (parted || t->graph.count - first > MAX_UNROLLED_NODES)) {
      if (mask_loop(t, l, path)) {
        rdc_free(t->cx, path);
        continue;
      }
      t->obstacle = obstacle = memcpy(rdc_trace_alloc(t, RDC_CAUSE_SIZE), t->cause, RDC_CAUSE_SIZE);
    }
    if (obstacle && parted && ++parted_turns > MAX_PARTED_TURNS) rdc_trace_blame_loop(t);
    trace_turn(t, &l, path);
  }
  t->obstacle = outer_obstacle;
  rdc_free(t->cx, obstacle);
  t->depth--;
}

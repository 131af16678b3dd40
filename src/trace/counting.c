/* The numeric `for`. Its three registers come with the start, the limit and the step, and then hold
 * the limit, the step and the index. The loop's variable is the index or a copy of it. */
#include <math.h>

#include "trace/tracer.h"

enum { LIMIT, STEP, INDEX, CONTROLS };

/* Whether a comes before b, or is not past it, in the direction of the step. */
static int in_order(rdc_tracer *t, int lua_op, rdc_value a, rdc_value b, rdc_value step) {
  int upward = rdc_number_compare(t, LUA_OPLT, rdc_integer(0), step);
  int up = upward == RDC_NEVER ? RDC_NEVER : rdc_number_compare(t, lua_op, a, b);
  int down = upward == RDC_ALWAYS ? RDC_NEVER : rdc_number_compare(t, lua_op, b, a);
  return rdc_mask_if(&t->graph, upward, up, down);
}

static int integer_lanes(rdc_value v) {
  return v.kind == RDC_NUMBER ? v.whole : v.kind == RDC_INTEGER ? RDC_ALWAYS : RDC_NEVER;
}

/* The loop counts in integers only if the index and the step both are. */
static void agree_on_type(rdc_tracer *t, rdc_value *control) {
  int whole = rdc_mask_and(&t->graph, integer_lanes(control[INDEX]), integer_lanes(control[STEP]));
  if (whole == RDC_NEVER) {
    for (int k = 0; k < CONTROLS; k++) control[k] = rdc_number_float(control[k]);
    return;
  }
  if (whole != RDC_ALWAYS) {
    control[INDEX] = rdc_number_lanes(t, control[INDEX]);
    control[INDEX].whole = whole;
  }
  /* A limit such as math.maxinteger lies beyond every index that lanes can hold. */
  if (control[INDEX].kind == RDC_NUMBER && !rdc_number_fits(control[LIMIT]))
    control[LIMIT] = rdc_number_float(control[LIMIT]);
}

void rdc_trace_for_prepare(rdc_tracer *t, const rdc_instruction *i) {
  rdc_graph *g = &t->graph;
  rdc_value control[CONTROLS];
  for (int k = 0; k < CONTROLS; k++) {
    control[k] = rdc_value_settle(t, rdc_path_get(t->path, i->a + (k + 1) % CONTROLS));
    if (rdc_is_number(control[k])) continue;
    rdc_trace_misuse(t, control[k], control[k]);
    return;
  }
  agree_on_type(t, control);
  rdc_value limit = control[LIMIT], step = control[STEP];
  bool skips = rdc_path_decide(t, in_order(t, LUA_OPLT, limit, control[INDEX], step));
  rdc_trace_require(t, rdc_mask_not(g, rdc_number_compare(t, LUA_OPEQ, step, rdc_integer(0))));
  if (skips) {
    t->path->pc = i->target;
    return;
  }
  /* What Lua makes of a NaN as the limit is left to Lua. */
  if (integer_lanes(limit) != RDC_ALWAYS)
    rdc_trace_require(t, rdc_number_compare(t, LUA_OPEQ, limit, limit));
  for (int k = 0; k < CONTROLS; k++) rdc_path_set(t, i->a + k, control[k]);
  rdc_path_set(t, i->a + i->b, control[INDEX]);
}

/* An index that has not passed the limit is no larger than the last one or the limit. */
static rdc_value advance(rdc_tracer *t, rdc_value index, rdc_value limit, rdc_value step) {
  if (index.kind != RDC_NUMBER || integer_lanes(limit) != RDC_ALWAYS)
    return rdc_number_arith(t, LUA_OPADD, index, step);
  int node = rdc_number_arith(t, LUA_OPADD, rdc_number_float(index), step).node;
  return rdc_number_checked(t, node, index.whole,
                            fmax(index.bound, rdc_number_lanes(t, limit).bound));
}

void rdc_trace_for_advance(rdc_tracer *t, const rdc_instruction *i) {
  rdc_value control[CONTROLS];
  for (int k = 0; k < CONTROLS; k++)
    control[k] = rdc_value_settle(t, rdc_path_get(t->path, i->a + k));
  rdc_value index = control[INDEX], limit = control[LIMIT], step = control[STEP], next;
  if (index.kind == RDC_INTEGER && step.kind == RDC_INTEGER) {
    next = rdc_integer(0);
    if (__builtin_add_overflow(index.integer, step.integer, &next.integer)) return;
  } else {
    next = rdc_number_arith(t, LUA_OPADD, rdc_number_float(index), step);
    if (!rdc_number_fits(limit)) limit = rdc_number_float(limit);
  }
  if (!rdc_path_decide(t, in_order(t, LUA_OPLE, next, limit, step))) return;
  if (next.kind != RDC_INTEGER) next = advance(t, index, limit, step);
  rdc_path_set(t, i->a + INDEX, next);
  rdc_path_set(t, i->a + i->b, next);
  t->path->pc = i->target;
}

double rdc_trace_turns_left(const rdc_path *path, const rdc_instruction *i) {
  double control[CONTROLS];
  for (int k = 0; k < CONTROLS; k++) {
    rdc_value v = rdc_number_float(path->registers[i->a + k]);
    if (v.kind != RDC_FLOAT) return -1;
    control[k] = v.real;
  }
  return (control[LIMIT] - control[INDEX]) / control[STEP] + 1;
}

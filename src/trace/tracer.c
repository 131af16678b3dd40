#include "trace/tracer.h"

#include <stdarg.h>
#include <stdio.h>

enum { MAX_DEPTH = 120, MAX_ANCHORS = 1 << 16 };

void rdc_trace_retreat(rdc_tracer *t) { longjmp(*t->retreat, 1); }

/* Writes "file:line: " as Lua would, and returns its length. */
static int write_position(rdc_tracer *t) {
  const rdc_frame *frame = t->frame;
  if (!frame || !frame->closure) return 0;
  int line = frame->prototype->code[frame->pc].line;
  if (line == 0) return snprintf(t->cause, sizeof t->cause, "stripped code: ");
  lua_Debug source;
  lua_pushvalue(t->L, frame->closure->anchor);
  lua_getinfo(t->L, ">S", &source);
  return snprintf(t->cause, sizeof t->cause, "%.120s:%d: ", source.short_src, line);
}

void rdc_trace_refuse(rdc_tracer *t, const char *format, ...) {
  int length = write_position(t);
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(t->cause + length, sizeof t->cause - (size_t)length, format, arguments);
  va_end(arguments);
  rdc_trace_retreat(t);
}

void rdc_trace_blame_loop(rdc_tracer *t) {
  if (!t->obstacle) return;
  snprintf(t->cause, sizeof t->cause, "%s", t->obstacle);
  rdc_trace_retreat(t);
}

void *rdc_trace_alloc(rdc_tracer *t, size_t size) {
  void *memory = rdc_alloc(t->cx, 1, size);
  if (!memory) rdc_trace_retreat(t);
  return memory;
}

void rdc_trace_spend(rdc_tracer *t, int steps) {
  if (!lua_checkstack(t->L, t->max_values + LUA_MINSTACK))
    rdc_fail(t->cx, RDC_NO_MEMORY, "not enough memory");
  if (t->cx->status != RDC_OK || rdc_tick(t->cx, 0) != RDC_OK) rdc_trace_retreat(t);
  t->steps += steps;
  if (!t->graph.full && t->steps <= RDC_MAX_STEPS && lua_gettop(t->L) <= MAX_ANCHORS) return;
  rdc_trace_blame_loop(t);
  if (t->graph.full)
    rdc_trace_refuse(t, "is too large to compile (the limit is %d operations)", RDC_MAX_NODES);
  rdc_trace_refuse(t, "runs too long to compile (the limit is %d steps)", RDC_MAX_STEPS);
}

void rdc_trace_descend(rdc_tracer *t) {
  if (++t->depth > MAX_DEPTH) rdc_trace_refuse(t, "nests calls and loops over %d deep", MAX_DEPTH);
}

/* Not as a mask: nothing is decided by this union, and its canonical form can be huge. */
static int either(rdc_graph *g, int a, int b) {
  return b == RDC_NEVER ? a : rdc_graph_select(g, a, RDC_ALWAYS, b);
}

static int *escapes_like(rdc_tracer *t, int a, int b) {
  return &t->escapes.lanes[(t->graph.nodes[a].depends | t->graph.nodes[b].depends) & RDC_ON_BOTH];
}

void rdc_trace_escape(rdc_tracer *t, int lanes) {
  int *escaped = escapes_like(t, lanes, lanes);
  *escaped = either(&t->graph, lanes, *escaped);
}

void rdc_trace_escape_overflow(rdc_tracer *t, int node, int whole) {
  int lanes = rdc_mask_and(&t->graph, t->path->mask, whole),
      *escaped = escapes_like(t, node, lanes);
  if (lanes != RDC_NEVER)
    *escaped = rdc_graph_node(&t->graph, RDC_OP_OVERFLOWS, node, lanes, *escaped);
}

int rdc_trace_escaped(rdc_tracer *t) {
  int all = RDC_NEVER;
  for (int k = 0; k <= RDC_ON_BOTH; k++) all = either(&t->graph, t->escapes.lanes[k], all);
  return all;
}

void rdc_trace_require(rdc_tracer *t, int mask) {
  int failing = rdc_mask_unless(&t->graph, t->path->mask, mask);
  rdc_trace_escape(t, failing);
  if (failing == t->path->mask) t->path->mask = RDC_NEVER;
}

rdc_value rdc_trace_raise(rdc_tracer *t) {
  rdc_trace_require(t, RDC_NEVER);
  return rdc_nil();
}

/* That of a complex number does not count, since it raises for whatever is not traced. */
static bool has_metatable(rdc_tracer *t, rdc_value v) {
  if (v.kind != RDC_OBJECT || rdc_is_complex(t, v) || !lua_getmetatable(t->L, v.anchor))
    return false;
  lua_pop(t->L, 1);
  return true;
}

rdc_value rdc_trace_misuse(rdc_tracer *t, rdc_value a, rdc_value b) {
  if (has_metatable(t, a) || has_metatable(t, b)) rdc_trace_refuse(t, "uses a metamethod");
  if (rdc_is_string(a) || rdc_is_string(b)) rdc_trace_refuse(t, "computes with a string");
  return rdc_trace_raise(t);
}

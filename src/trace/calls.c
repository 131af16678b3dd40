/* Calls to Lua functions are traced through, so that the graph has none. */
#include <string.h>

#include "base/vector.h"
#include "trace/tracer.h"

/* The calls of one function to itself that are followed, where x or y decides whether it recurs. */
enum { MAX_RECURSION = 4 };

enum { SMALL_DUMP = 512 }; /* bytes */

typedef struct {
  rdc_context *cx;
  char *bytes;
  size_t size, capacity;
} dump;

static int write_dump(lua_State *L, const void *piece, size_t size, void *state) {
  dump *d = state;
  (void)L;
  if (size == 0) return 0;
  char *bytes = rdc_grow(d->cx, d->bytes, &d->capacity, d->size + size + SMALL_DUMP, 1);
  if (!bytes) return 1;
  d->bytes = bytes;
  memcpy(bytes + d->size, piece, size);
  d->size += size;
  return 0;
}

static const rdc_prototype *read_prototype(rdc_tracer *t, int anchor) {
  dump d = {.cx = t->cx};
  lua_pushvalue(t->L, anchor);
  bool dumped = lua_dump(t->L, write_dump, &d, false) == 0;
  lua_pop(t->L, 1);
  const rdc_prototype *f = dumped ? rdc_read_bytecode(t->cx, d.bytes, d.size) : NULL;
  rdc_free(t->cx, d.bytes);
  if (!f) rdc_trace_refuse(t, "is in a bytecode format other than that of standard Lua 5.4 or 5.5");
  rdc_trace_spend(t, f->size / 4);
  return f;
}

static rdc_closure *new_closure(rdc_tracer *t, const rdc_prototype *f, int anchor) {
  rdc_closure *closure =
      rdc_trace_alloc(t, sizeof *closure + (size_t)f->capture_count * sizeof(rdc_value));
  closure->prototype = f;
  closure->anchor = anchor;
  return closure;
}

/* Nothing that is traced can assign to its upvalues, so their values now are all there is. */
static const rdc_closure *load_function(rdc_tracer *t, rdc_value function) {
  for (const rdc_closure *known = t->functions; known; known = known->next)
    if (known->identity == function.identity) return known;
  rdc_closure *closure = new_closure(t, read_prototype(t, function.anchor), function.anchor);
  for (int k = 0; k < closure->prototype->capture_count; k++) {
    rdc_trace_spend(t, 1);
    if (!lua_getupvalue(t->L, function.anchor, k + 1)) break;
    rdc_value *v = &closure->upvalues[k];
    *v = rdc_value_pop(t);
    if (v->kind == RDC_OBJECT) v->name = closure->prototype->captures[k].name;
  }
  closure->identity = function.identity;
  closure->next = t->functions;
  return t->functions = closure;
}

static rdc_value capture_register(rdc_tracer *t, int index) {
  rdc_value *v = &t->path->registers[index];
  if (v->kind == RDC_CELL) return *v;
  rdc_cell *cell = rdc_trace_alloc(t, sizeof *cell);
  *cell = (rdc_cell){rdc_value_birth(t), *v};
  return *v = (rdc_value){.kind = RDC_CELL, .cell = cell};
}

void rdc_trace_closure(rdc_tracer *t, const rdc_instruction *i) {
  const rdc_closure *maker = t->frame->closure;
  const rdc_prototype *f = &maker->prototype->children[i->bx];
  rdc_closure *closure = new_closure(t, f, maker->anchor);
  for (int k = 0; k < f->capture_count; k++) {
    rdc_capture from = f->captures[k];
    closure->upvalues[k] =
        from.in_register ? capture_register(t, from.index) : maker->upvalues[from.index];
  }
  rdc_path_set(t, i->a, (rdc_value){.kind = RDC_CLOSURE, .closure = closure});
}

void rdc_trace_deliver(rdc_tracer *t, const rdc_value *values, int count, int to, int wanted) {
  t->path->top = wanted == LUA_MULTRET ? to + count : 0;
  for (int k = 0; k < (wanted == LUA_MULTRET ? count : wanted); k++)
    rdc_path_set(t, to + k, k < count ? values[k] : rdc_nil());
}

/* A call that all the lanes of its caller make is not counted: such a recursion ends by itself. */
static bool recurs_too_deep(const rdc_tracer *t, const rdc_closure *closure) {
  int levels = 0, mask = t->path->mask;
  for (const rdc_frame *frame = t->frame; frame; frame = frame->caller) {
    if (frame->closure != closure) continue;
    levels += frame->mask != mask;
    mask = frame->mask;
  }
  return levels >= MAX_RECURSION;
}

static rdc_path *enter(rdc_tracer *t, int count) {
  rdc_frame *frame = t->frame;
  const rdc_prototype *f = frame->prototype;
  rdc_path *path = rdc_path_new(t, frame->mask);
  memcpy(path->registers, t->values, (size_t)rdc_min(count, f->parameters) * sizeof(rdc_value));
  if (f->vararg && count > f->parameters) {
    frame->vararg_count = count - f->parameters;
    size_t size = (size_t)frame->vararg_count * sizeof(rdc_value);
    frame->varargs = memcpy(rdc_trace_alloc(t, size), t->values + f->parameters, size);
  }
  return path;
}

/* Returns the paths that have returned, one for each number of results. */
static rdc_path *trace_body(rdc_tracer *t, const rdc_closure *closure, int count) {
  rdc_frame frame = {.caller = t->frame,
                     .closure = closure,
                     .prototype = closure->prototype,
                     .mask = t->path->mask};
  rdc_trace_descend(t);
  t->frame = &frame;
  rdc_path_wait(t, enter(t, count));
  rdc_path_run(t, -1, frame.prototype->size - 1);
  rdc_free(t->cx, frame.varargs);
  t->frame = frame.caller;
  t->depth--;
  return frame.waiting;
}

static void call_closure(rdc_tracer *t, const rdc_closure *closure, int count, int to, int wanted) {
  if (recurs_too_deep(t, closure)) {
    rdc_trace_raise(t);
    return;
  }
  rdc_path *caller = t->path;
  for (rdc_path *next, *outcome = trace_body(t, closure, count); outcome; outcome = next) {
    t->path = rdc_path_copy(t, caller);
    t->path->mask = outcome->mask;
    rdc_trace_deliver(t, outcome->registers, outcome->top, to, wanted);
    rdc_path_wait(t, t->path);
    next = outcome->next;
    rdc_free(t->cx, outcome);
  }
  t->path = caller;
  caller->mask = RDC_NEVER; /* its lanes have gone on in the copies */
}

void rdc_trace_apply(rdc_tracer *t, rdc_value function, int count, int to, int wanted) {
  if (function.kind == RDC_CLOSURE)
    call_closure(t, function.closure, count, to, wanted);
  else if (!lua_iscfunction(t->L, function.anchor))
    call_closure(t, load_function(t, function), count, to, wanted);
  else
    rdc_trace_deliver(t, t->values, rdc_trace_builtin(t, function, count), to, wanted);
}

void rdc_trace_call(rdc_tracer *t, int function, int count, int to, int wanted) {
  rdc_value callee = rdc_value_settle(t, rdc_path_get(t->path, function));
  int first = function + 1;
  if (rdc_value_type(t, callee) != LUA_TFUNCTION) {
    rdc_value object = callee, x = count > 0 ? rdc_path_get(t->path, first) : rdc_nil();
    if (rdc_trace_interpolant(t, object, x, &x)) {
      rdc_trace_deliver(t, &x, 1, to, wanted);
      return;
    }
    callee = rdc_table_metafield(t, object, "__call");
    if (rdc_value_type(t, callee) != LUA_TFUNCTION) {
      rdc_trace_misuse(t, object, object);
      return;
    }
    if (object.kind == RDC_OBJECT) callee.name = object.name;
    first--, count++;
  }
  if (count > t->max_values) rdc_trace_refuse(t, "passes over %d arguments", t->max_values);
  for (int k = 0; k < count; k++) t->values[k] = rdc_path_get(t->path, first + k);
  rdc_trace_apply(t, callee, count, to, wanted);
}

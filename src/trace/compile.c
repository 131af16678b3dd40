#include "trace/compile.h"

#include <math.h>
#include <stdio.h>

#include "trace/tracer.h"

typedef struct {
  rdc_tracer tracer;
  int arity;
  rdc_machine *machine;
} compilation;

/* The paths that have returned a number, as one float. The others escape. */
static int collect_result(rdc_tracer *t) {
  rdc_graph *g = &t->graph;
  int result = RDC_NEVER, covered = RDC_NEVER;
  t->frame->pc = t->frame->prototype->size;
  while ((t->path = rdc_path_take(t, t->frame->pc))) {
    rdc_value v = rdc_value_settle(t, t->path->registers[0]);
    rdc_trace_spend(t, 1);
    if (!rdc_is_number(v)) {
      rdc_trace_raise(t);
      continue;
    }
    covered = rdc_mask_or(g, covered, t->path->mask);
    int node = rdc_number_lanes(t, rdc_number_float(v)).node;
    result = rdc_graph_select(g, rdc_mask_given(g, t->path->mask, covered), node, result);
  }
  rdc_trace_spend(t, 0);
  if (covered == RDC_NEVER) rdc_trace_refuse(t, "never returns a number");
  return result;
}

/* Traces `return (f(x, y))` for the f on top of the stack, and returns its node. */
static int trace(rdc_tracer *t, int arity) {
  rdc_instruction code[] = {{.opcode = OP_CALL, .b = arity + 1, .c = 2, .loop_end = -1},
                            {.opcode = OP_RETURN1, .loop_end = -1}};
  rdc_prototype caller = {.registers = 3, .size = 2, .code = code};
  rdc_frame frame = {.prototype = &caller, .mask = RDC_ALWAYS};
  t->frame = &frame;
  rdc_path *path = rdc_path_new(t, RDC_ALWAYS);
  path->registers[0] = rdc_value_pop(t);
  path->registers[1] = rdc_float_node(RDC_NODE_X);
  path->registers[2] = rdc_float_node(RDC_NODE_Y);
  rdc_path_wait(t, path);
  rdc_path_run(t, -1, caller.size - 1);
  int result = collect_result(t);
  t->frame = NULL;
  return result;
}

static void translate(compilation *c) {
  rdc_tracer *t = &c->tracer;
  rdc_graph *g = &t->graph;
  int result = trace(t, c->arity), escaped = rdc_trace_escaped(t);
  result = rdc_graph_select(g, escaped, rdc_graph_constant(g, NAN), result);
  rdc_trace_spend(t, 0);
  rdc_program program;
  if (rdc_program_build(g, result, c->arity, &program) != RDC_OK) return;
  program.nan_in_doubt |= escaped != RDC_NEVER;
  rdc_machine_new(t->cx, &program, &c->machine);
}

static int translate_protected(lua_State *L) {
  compilation *c = lua_touserdata(L, 1);
  jmp_buf refusal;
  c->tracer.retreat = &refusal;
  if (setjmp(refusal) == 0) translate(c);
  c->tracer.retreat = NULL;
  return 0;
}

static void run(compilation *c, int index) {
  rdc_context *cx = c->tracer.cx;
  lua_State *L = c->tracer.L;
  int status = LUA_ERRMEM;
  if (lua_checkstack(L, 3)) {
    lua_pushcfunction(L, translate_protected);
    lua_pushlightuserdata(L, c);
    lua_pushvalue(L, index);
    status = lua_pcall(L, 2, 0, 0);
    if (status == LUA_ERRMEM) lua_pop(L, 1);
  }
  if (status == LUA_ERRMEM)
    rdc_fail(cx, RDC_NO_MEMORY, "not enough memory");
  else if (status != LUA_OK)
    rdc_fail(cx, RDC_RAISED, "an error was raised");
}

rdc_status rdc_compile(rdc_context *cx, lua_State *L, int index, int arity, rdc_machine **machine,
                       char *cause, size_t size) {
  size_t mark = rdc_mark(cx);
  compilation *c = RDC_NEW(cx, compilation, 1);
  *machine = NULL;
  if (c) {
    c->tracer.cx = cx, c->tracer.L = L, c->arity = arity;
    rdc_graph_init(&c->tracer.graph, cx);
    if (cx->status == RDC_OK) run(c, lua_absindex(L, index));
    if (!c->machine) snprintf(cause, size, "%s", c->tracer.cause);
    *machine = c->machine;
    rdc_free(cx, c->tracer.graph.data);
  }
  rdc_release(cx, mark);
  if (cx->status == RDC_BUDGET) {
    snprintf(cause, size, "is too large to compile within max_memory");
    rdc_recover(cx);
  }
  return cx->status;
}

#include "trace/compile.h"

#include <math.h>
#include <stdio.h>

#include "trace/tracer.h"

typedef struct {
  rdc_tracer tracer;
  rdc_parameters parameters;
  bool wary;
  rdc_compiled *compiled;
} compilation;

/* The paths that have returned a number of either kind, as one value. The others escape. */
static rdc_pair collect_result(rdc_tracer *t, bool *is_complex) {
  rdc_graph *g = &t->graph;
  rdc_pair result = {RDC_NEVER, RDC_NEVER}, z;
  int covered = RDC_NEVER;
  t->frame->pc = t->frame->prototype->size;
  while ((t->path = rdc_path_take(t, t->frame->pc))) {
    rdc_value v = rdc_value_settle(t, t->path->registers[0]);
    rdc_trace_spend(t, 1);
    if (rdc_is_number(v)) {
      z = (rdc_pair){rdc_number_lanes(t, rdc_number_float(v)).node, RDC_NEVER};
    } else if (rdc_complex_of(t, v, &z)) {
      *is_complex = true;
    } else {
      rdc_trace_raise(t);
      continue;
    }
    covered = rdc_mask_or(g, covered, t->path->mask);
    result = rdc_pair_select(g, rdc_mask_given(g, t->path->mask, covered), z, result);
  }
  rdc_trace_spend(t, 0);
  if (covered == RDC_NEVER) rdc_trace_refuse(t, "never returns a number");
  return result;
}

static rdc_value argument(rdc_graph *g, rdc_parameters parameters, int n) {
  rdc_input input = rdc_input_of(parameters, n);
  int node = rdc_graph_input(g, input.side, input.array);
  if (input.array == 0 || !parameters.is_complex) return rdc_float_node(node);
  return rdc_complex_value((rdc_pair){node, rdc_graph_input(g, input.side, input.array + 1)});
}

/* Traces `return (f(x, ...))` for the f on top of the stack, and returns its nodes. */
static rdc_pair trace(compilation *c) {
  rdc_tracer *t = &c->tracer;
  int count = rdc_argument_count(c->parameters);
  rdc_instruction code[] = {{.opcode = OP_CALL, .c = 2, .loop_end = -1},
                            {.opcode = OP_RETURN1, .loop_end = -1}};
  rdc_prototype caller = {.registers = count + 1, .size = 2, .code = code};
  rdc_frame frame = {.prototype = &caller, .mask = RDC_ALWAYS};
  t->frame = &frame;
  t->max_values = RDC_MAX_VALUES + c->parameters.further[0] + c->parameters.further[1];
  t->values = rdc_trace_alloc(t, (size_t)t->max_values * sizeof *t->values);
  rdc_path *path = rdc_path_new(t, RDC_ALWAYS);
  path->registers[0] = rdc_value_pop(t);
  for (int n = 0; n < count; n++) path->registers[n + 1] = argument(&t->graph, c->parameters, n);
  path->top = count + 1; /* an open list, which may be longer than an instruction can say */
  rdc_path_wait(t, path);
  rdc_path_run(t, -1, caller.size - 1);
  rdc_pair result = collect_result(t, &c->compiled->is_complex);
  t->frame = NULL;
  return result;
}

static rdc_status build(compilation *c, rdc_graph *g, int result, int part) {
  rdc_program program;
  RDC_TRY(rdc_program_build(g, result, &program));
  program.nan_in_doubt |= c->compiled->escapes || c->tracer.nan_in_doubt;
  return rdc_machine_new(g->cx, &program, &c->compiled->machines[part]);
}

static rdc_status build_imaginary_part(compilation *c, int result) {
  rdc_context *cx = c->tracer.cx;
  rdc_graph *copy = RDC_NEW(cx, rdc_graph, 1);
  RDC_TRY(cx->status);
  if (rdc_graph_copy(&c->tracer.graph, copy) == RDC_OK) build(c, copy, result, 1);
  rdc_free(cx, copy->data);
  return cx->status;
}

/* Inlined beside the setjmp, its variables would seem to outlive a jump. */
__attribute__((noinline)) static void translate(compilation *c) {
  rdc_tracer *t = &c->tracer;
  rdc_graph *g = &t->graph;
  rdc_pair result = trace(c);
  int escaped = rdc_trace_escaped(t), nan = rdc_graph_constant(g, NAN);
  result = rdc_pair_select(g, escaped, (rdc_pair){nan, nan}, result);
  rdc_trace_spend(t, 0);
  c->compiled->escapes = escaped != RDC_NEVER;
  bool both =
      c->compiled->is_complex || c->parameters.is_complex || (c->wary && c->compiled->escapes);
  if (!both || build_imaginary_part(c, result.im) == RDC_OK) build(c, g, result.re, 0);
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

rdc_status rdc_compile(rdc_context *cx, lua_State *L, int index, rdc_parameters parameters,
                       bool wary, rdc_compiled *compiled) {
  size_t mark = rdc_mark(cx);
  compilation *c = RDC_NEW(cx, compilation, 1);
  *compiled = (rdc_compiled){0};
  if (c) {
    c->tracer.cx = cx, c->tracer.L = L;
    c->parameters = parameters, c->wary = wary, c->compiled = compiled;
    rdc_graph_init(&c->tracer.graph, cx,
                   (int[]){rdc_side_width(parameters, 0), rdc_side_width(parameters, 1)});
    if (cx->status == RDC_OK) run(c, lua_absindex(L, index));
    if (!compiled->machines[0]) {
      *compiled = (rdc_compiled){0};
      snprintf(compiled->cause, sizeof compiled->cause, "%s", c->tracer.cause);
    }
    rdc_free(cx, c->tracer.graph.data);
  }
  rdc_release(cx, mark);
  if (cx->status == RDC_BUDGET) {
    *compiled = (rdc_compiled){.cause = "is too large to compile within max_memory"};
    rdc_recover(cx);
  }
  return cx->status;
}

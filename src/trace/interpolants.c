/* A call to an Interpolant. Its numbers are copied into the program, once however often it is
 * called.
 */
#include "approx/evaluator.h"
#include "lua/interpolant_type.h"
#include "trace/tracer.h"

/* Of one instruction traced, in the units of rdc_tick. */
static const double STEP_WORK = 100;

typedef struct rdc_copied_interpolant {
  struct rdc_copied_interpolant *next;
  const rdc_interpolant *f;
  double start; /* in the graph's data */
} copy;

/* The node is looked up afresh, since a loop that is traced again forgets its nodes. */
static int array_of(rdc_tracer *t, const rdc_interpolant *f) {
  for (const copy *known = t->interpolants; known; known = known->next)
    if (known->f == f) return rdc_graph_leaf(&t->graph, RDC_OP_ARRAY, known->start);
  int array = rdc_graph_interpolant(&t->graph, f);
  rdc_trace_spend(t, 1);
  copy *own = rdc_trace_alloc(t, sizeof *own);
  *own = (copy){t->interpolants, f, t->graph.nodes[array].value};
  t->interpolants = own;
  return array;
}

/* Where it has no value Lua raises, and the NaN must not be lost in a comparison. */
static int trace_part(rdc_tracer *t, const rdc_interpolant *f, rdc_value x) {
  rdc_graph *g = &t->graph;
  if (x.kind == RDC_FLOAT) {
    rdc_interpolant_values(f, 1, &x.real, &x.real);
    rdc_trace_spend(t, (int)(rdc_interpolant_work(f) / STEP_WORK));
    if (isnan(x.real)) rdc_trace_raise(t);
    return rdc_graph_constant(g, x.real);
  }
  int value = rdc_graph_binary(g, RDC_OP_INTERPOLATE, x.node, array_of(t, f));
  rdc_trace_require(t, rdc_graph_binary(g, RDC_OP_EQUAL, value, value));
  return value;
}

bool rdc_trace_interpolant(rdc_tracer *t, rdc_value callee, rdc_value x, rdc_value *result) {
  const rdc_interpolant *parts[2];
  if (callee.kind != RDC_OBJECT || !rdc_to_parts(t->L, callee.anchor, parts)) return false;
  if (parts[0]->kind == RDC_NYSTROM)
    rdc_trace_refuse(t,
                     "calls a solution by Nystrom's method, which calls its equation's functions");
  x = rdc_value_settle(t, x);
  if (rdc_value_type(t, x) == LUA_TTABLE) rdc_trace_refuse(t, "calls an Interpolant with an array");
  if (!rdc_is_number(x)) return *result = rdc_trace_raise(t), true;
  x = rdc_number_float(x);
  int re = trace_part(t, parts[0], x);
  if (parts[1])
    *result = rdc_complex_value((rdc_pair){re, trace_part(t, parts[1], x)});
  else
    *result = x.kind == RDC_FLOAT ? rdc_float(t->graph.nodes[re].value) : rdc_float_node(re);
  return true;
}

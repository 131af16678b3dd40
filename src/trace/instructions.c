/* What each instruction does to the path at hand, whose pc has already moved past it. */
#include "trace/tracer.h"

static rdc_value held(const rdc_tracer *t, int index) { return rdc_path_get(t->path, index); }

static rdc_value operand(rdc_tracer *t, int index) { return rdc_value_settle(t, held(t, index)); }

static rdc_value literal(const rdc_tracer *t, int index) {
  const rdc_literal *k = &t->frame->prototype->literals[index];
  switch (k->tag) {
  case RDC_TAG_NIL: return rdc_nil();
  case RDC_TAG_FALSE: return rdc_boolean(RDC_NEVER);
  case RDC_TAG_TRUE: return rdc_boolean(RDC_ALWAYS);
  case RDC_TAG_INTEGER: return rdc_integer(k->integer);
  case RDC_TAG_FLOAT: return rdc_float(k->real);
  default: return (rdc_value){.kind = RDC_STRING, .text = k->text, .length = (size_t)k->length};
  }
}

static rdc_value immediate(int byte) { return rdc_integer(byte - RDC_EXCESS_BYTE); }

static rdc_value literal_or_held(const rdc_tracer *t, const rdc_instruction *i) {
  return i->k ? literal(t, i->c) : held(t, i->c);
}

static rdc_value upvalue(const rdc_tracer *t, int index) {
  rdc_value v = t->frame->closure->upvalues[index];
  return v.kind == RDC_CELL ? v.cell->value : v;
}

static void set_upvalue(rdc_tracer *t, const rdc_instruction *i) {
  rdc_value v = t->frame->closure->upvalues[i->b];
  const char *name = t->frame->prototype->captures[i->b].name;
  if (v.kind != RDC_CELL) rdc_trace_refuse(t, "assigns to the upvalue '%s'", name ? name : "?");
  rdc_value_assign(t, v.cell->birth, &v.cell->value, held(t, i->a));
}

static void read_field(rdc_tracer *t, rdc_value table, rdc_value key, int to) {
  rdc_value found;
  if (rdc_table_find(t, &table, key, &found)) {
    rdc_path_set(t, to, found);
    return;
  }
  t->values[0] = table;
  t->values[1] = key;
  found.name = "__index";
  rdc_trace_apply(t, found, 2, to, 1);
}

/* The four instructions that read a table come in the same order as the four that write one. */
static void access(rdc_tracer *t, const rdc_instruction *i) {
  bool writes = i->opcode >= OP_SETTABUP;
  rdc_opcode form = writes ? i->opcode - OP_SETTABUP + OP_GETTABUP : i->opcode;
  int where = writes ? i->a : i->b, which = writes ? i->b : i->c;
  rdc_value table = rdc_value_settle(t, form == OP_GETTABUP ? upvalue(t, where) : held(t, where));
  rdc_value key = form == OP_GETTABLE ? operand(t, which)
                  : form == OP_GETI   ? rdc_integer(which)
                                      : literal(t, which);
  if (writes)
    rdc_table_set(t, table, key, literal_or_held(t, i));
  else
    read_field(t, table, key, i->a);
}

static void find_method(rdc_tracer *t, const rdc_instruction *i) {
  rdc_value object = operand(t, i->b);
  rdc_value method = rdc_table_get(t, object, rdc_value_settle(t, literal_or_held(t, i)));
  rdc_path_set(t, i->a + 1, object);
  rdc_path_set(t, i->a, method);
}

/* The opcodes follow the order of LUA_OPADD and the rest. */
static rdc_value arithmetic(rdc_tracer *t, const rdc_instruction *i) {
  rdc_value left = operand(t, i->b);
  switch (i->opcode) {
  case OP_ADDI: return rdc_number_arith(t, LUA_OPADD, left, immediate(i->c));
  case OP_SHRI: return rdc_number_arith(t, LUA_OPSHR, left, immediate(i->c));
  case OP_SHLI: return rdc_number_arith(t, LUA_OPSHL, immediate(i->c), left);
  case OP_UNM: return rdc_number_arith(t, LUA_OPUNM, left, left);
  case OP_BNOT: return rdc_number_arith(t, LUA_OPBNOT, left, left);
  default:
    if (i->opcode >= OP_ADD)
      return rdc_number_arith(t, (int)i->opcode - OP_ADD, left, operand(t, i->c));
    return rdc_number_arith(t, (int)i->opcode - OP_ADDK, left, literal(t, i->c));
  }
}

static int condition(rdc_tracer *t, const rdc_instruction *i) {
  rdc_value left = operand(t, i->opcode == OP_TESTSET ? i->b : i->a);
  switch (i->opcode) {
  case OP_EQ: return rdc_value_equal(t, left, operand(t, i->b));
  case OP_LT: return rdc_number_compare(t, LUA_OPLT, left, operand(t, i->b));
  case OP_LE: return rdc_number_compare(t, LUA_OPLE, left, operand(t, i->b));
  case OP_EQK: return rdc_value_equal(t, left, literal(t, i->b));
  case OP_EQI: return rdc_value_equal(t, left, immediate(i->b));
  case OP_LTI: return rdc_number_compare(t, LUA_OPLT, left, immediate(i->b));
  case OP_LEI: return rdc_number_compare(t, LUA_OPLE, left, immediate(i->b));
  case OP_GTI: return rdc_number_compare(t, LUA_OPLT, immediate(i->b), left);
  case OP_GEI: return rdc_number_compare(t, LUA_OPLE, immediate(i->b), left);
  default: return rdc_value_truth(left);
  }
}

/* A jump follows, which is skipped unless the condition comes out as k. */
static void test(rdc_tracer *t, const rdc_instruction *i) {
  if (rdc_path_decide(t, condition(t, i)) != i->k)
    t->path->pc++;
  else if (i->opcode == OP_TESTSET)
    rdc_path_set(t, i->a, operand(t, i->b));
}

static void concatenate(rdc_tracer *t, const rdc_instruction *i) {
  rdc_value text = operand(t, i->a + i->b - 1);
  for (int r = i->a + i->b - 2; r >= i->a; r--) text = rdc_trace_concat(t, operand(t, r), text);
  rdc_path_set(t, i->a, text);
}

static void close_variables(rdc_tracer *t, int first) {
  for (int r = first; r < t->frame->prototype->registers; r++) t->path->registers[r] = held(t, r);
}

static void mark_to_close(rdc_tracer *t, int index) {
  if (rdc_value_truth(operand(t, index)) != RDC_NEVER)
    rdc_trace_refuse(t, "has a to-be-closed variable");
}

/* The length of a list from register `first`, given as one more than that, or as 0 if it
 * is open. */
static int list_length(const rdc_tracer *t, int first, int coded) {
  return coded > 0 ? coded - 1 : t->path->top - first;
}

static void leave(rdc_tracer *t, int first, int count) {
  if (count > t->max_values) rdc_trace_refuse(t, "returns over %d values", t->max_values);
  for (int k = 0; k < count; k++) t->path->registers[k] = held(t, first + k);
  t->path->top = count;
  t->path->pc = t->frame->prototype->size;
}

static void set_list(rdc_tracer *t, const rdc_instruction *i) {
  int count = i->b > 0 ? i->b : t->path->top - i->a - 1;
  lua_Integer before = i->bx;
  for (int k = 1; k <= count; k++)
    rdc_table_set(t, held(t, i->a), rdc_integer(before + k), held(t, i->a + k));
  t->path->top = 0;
}

/* A generic `for` has its iterator, state, control value and closing value, and then its variables.
 * The closing value must be nil, so it is no loss if the first variable takes its place. */
enum { CONTROL = 2, CLOSING = 3 };

static void start_iterating(rdc_tracer *t, const rdc_instruction *i) {
  mark_to_close(t, i->a + CLOSING);
  t->path->pc = i->target;
}

static void continue_iterating(rdc_tracer *t, const rdc_instruction *i) {
  rdc_value control = operand(t, i->a + i->b);
  if (control.kind == RDC_NIL) return;
  rdc_path_set(t, i->a + CONTROL, control);
  t->path->pc = i->target;
}

static rdc_value count_key(void) {
  return (rdc_value){.kind = RDC_STRING, .text = "n", .length = 1};
}

static void pack_varargs(rdc_tracer *t) {
  const rdc_frame *frame = t->frame;
  if (!frame->prototype->names_varargs) return;
  rdc_value table = rdc_table_new(t);
  for (int k = 0; k < frame->vararg_count; k++)
    rdc_table_set(t, table, rdc_integer(k + 1), frame->varargs[k]);
  rdc_table_set(t, table, count_key(), rdc_integer(frame->vararg_count));
  rdc_path_set(t, frame->prototype->parameters, table);
}

/* With k they come from their table, which the function may have changed. */
static void unpack_varargs(rdc_tracer *t, const rdc_instruction *i) {
  if (!i->k) {
    rdc_trace_deliver(t, t->frame->varargs, t->frame->vararg_count, i->a, i->c - 1);
    return;
  }
  rdc_value table = operand(t, i->b), count = rdc_nil();
  if (table.kind == RDC_TABLE)
    count = rdc_value_settle(t, rdc_table_get_raw(t, table, count_key()));
  if (count.kind != RDC_INTEGER || count.integer < 0 || count.integer > t->max_values)
    rdc_trace_refuse(t, "gives its varargs a number that is not a small fixed integer");
  for (int k = 0; k < count.integer; k++)
    t->values[k] = rdc_table_get_raw(t, table, rdc_integer(k + 1));
  rdc_trace_deliver(t, t->values, (int)count.integer, i->a, i->c - 1);
}

/* The value of an instruction that does nothing but set register a. */
static rdc_value evaluate(rdc_tracer *t, const rdc_instruction *i) {
  switch (i->opcode) {
  case OP_MOVE: return held(t, i->b);
  case OP_LOADI: return rdc_integer(i->bx - RDC_EXCESS_BX);
  case OP_LOADF: return rdc_float(i->bx - RDC_EXCESS_BX);
  case OP_LOADK: return literal(t, i->bx);
  case OP_LOADKX: return literal(t, i[1].bx);
  case OP_LOADFALSE: return rdc_boolean(RDC_NEVER);
  case OP_LOADTRUE: return rdc_boolean(RDC_ALWAYS);
  case OP_GETUPVAL: return upvalue(t, i->b);
  case OP_NEWTABLE: return rdc_table_new(t);
  case OP_NOT: return rdc_boolean(rdc_mask_not(&t->graph, rdc_value_truth(operand(t, i->b))));
  case OP_LEN: return rdc_table_length(t, operand(t, i->b));
  default: return arithmetic(t, i);
  }
}

static void execute(rdc_tracer *t, const rdc_instruction *i) {
  switch (i->opcode) {
  case OP_LFALSESKIP:
    rdc_path_set(t, i->a, rdc_boolean(RDC_NEVER));
    t->path->pc++;
    break;
  case OP_LOADNIL: rdc_trace_deliver(t, NULL, 0, i->a, i->b + 1); break;
  case OP_SETUPVAL: set_upvalue(t, i); break;
  case OP_SELF: find_method(t, i); break;
  case OP_CONCAT: concatenate(t, i); break;
  case OP_CLOSE: close_variables(t, i->a); break;
  case OP_TBC: mark_to_close(t, i->a); break;
  case OP_JMP: t->path->pc = i->target; break;
  case OP_CALL: rdc_trace_call(t, i->a, list_length(t, i->a + 1, i->b), i->a, i->c - 1); break;
  case OP_TAILCALL: /* a return of all its results follows */
    rdc_trace_call(t, i->a, list_length(t, i->a + 1, i->b), i->a, LUA_MULTRET);
    break;
  case OP_RETURN: leave(t, i->a, list_length(t, i->a, i->b)); break;
  case OP_RETURN0: leave(t, i->a, 0); break;
  case OP_RETURN1: leave(t, i->a, 1); break;
  case OP_FORPREP: rdc_trace_for_prepare(t, i); break;
  case OP_FORLOOP: rdc_trace_for_advance(t, i); break;
  case OP_TFORPREP: start_iterating(t, i); break;
  case OP_TFORCALL: rdc_trace_call(t, i->a, 2, i->a + i->b, i->c); break;
  case OP_TFORLOOP: continue_iterating(t, i); break;
  case OP_SETLIST: set_list(t, i); break;
  case OP_CLOSURE: rdc_trace_closure(t, i); break;
  case OP_VARARG: unpack_varargs(t, i); break;
  case OP_VARARGPREP: pack_varargs(t); break;
  case OP_ERRNNIL: rdc_trace_refuse(t, "defines a global");
  case OP_MMBIN: /* reached only after arithmetic that needed no metamethod */
  case OP_MMBINI:
  case OP_MMBINK:
  case OP_EXTRAARG: break;
  default: rdc_path_set(t, i->a, evaluate(t, i));
  }
}

void rdc_trace_instruction(rdc_tracer *t, const rdc_instruction *i) {
  if (i->opcode >= OP_GETTABUP && i->opcode <= OP_SETFIELD)
    access(t, i);
  else if (i->opcode >= OP_EQ && i->opcode <= OP_TESTSET)
    test(t, i);
  else
    execute(t, i);
}

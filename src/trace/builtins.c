/* The C functions that are known to be pure. They are recognised by address, never by name: a
 * program may have put anything in `math`. */
#include <lualib.h>
#include <pthread.h>
#include <string.h>

#include "lua/complex_type.h"
#include "lua/library.h"
#include "lua/special_library.h"
#include "trace/tracer.h"

typedef struct {
  lua_CFunction function;
  bool running; /* so that its error can be told from that of a hook */
} known_call;

static int run_known(lua_State *L) {
  known_call *call = lua_touserdata(L, 1);
  lua_remove(L, 1);
  call->running = true;
  int count = call->function(L);
  call->running = false;
  return count;
}

/* Calls the function itself on known values. Returns the number of results, or -1 if it raised. */
static int fold(rdc_tracer *t, lua_CFunction function, int count, rdc_value *values) {
  lua_State *L = t->L;
  known_call call = {function, false};
  int base = lua_gettop(L);
  lua_pushcfunction(L, run_known);
  lua_pushlightuserdata(L, &call);
  for (int k = 0; k < count; k++) rdc_value_push(t, values[k]);
  int status = lua_pcall(L, count + 1, LUA_MULTRET, 0);
  if (status == LUA_ERRMEM || (status != LUA_OK && !call.running)) lua_error(L);
  int results = status == LUA_OK ? lua_gettop(L) - base : -1, top = lua_gettop(L);
  rdc_trace_spend(t, 1);
  for (int k = 0; k < results; k++) {
    lua_pushvalue(L, base + 1 + k);
    values[k] = rdc_value_pop(t);
  }
  if (lua_gettop(L) == top) lua_settop(L, base); /* nothing was anchored above them */
  return results;
}

static int raises(rdc_tracer *t) {
  rdc_trace_raise(t);
  return 0;
}

static int fold_or_raise(rdc_tracer *t, lua_CFunction function, int count, rdc_value *values) {
  int results = fold(t, function, count, values);
  return results < 0 ? raises(t) : results;
}

static bool is_plain(rdc_value v) { return rdc_value_is_known(v) && v.kind != RDC_OBJECT; }

static bool are_plain(int count, const rdc_value *values) {
  for (int k = 0; k < count; k++)
    if (!is_plain(values[k])) return false;
  return true;
}

rdc_value rdc_trace_concat(rdc_tracer *t, rdc_value a, rdc_value b) {
  enum { BYTES_PER_STEP = 16 };
  if (!rdc_is_number(a) && !rdc_is_string(a))
    return rdc_trace_misuse(t, a, b.kind == RDC_OBJECT ? b : a);
  if (!rdc_is_number(b) && !rdc_is_string(b)) return rdc_trace_misuse(t, b, b);
  if (!is_plain(a) || !is_plain(b)) return (rdc_value){.kind = RDC_MESSAGE};
  rdc_value_push(t, a);
  rdc_value_push(t, b);
  lua_concat(t->L, 2);
  rdc_value text = rdc_value_pop(t);
  rdc_trace_spend(t,
                  text.length > RDC_MAX_STEPS ? RDC_MAX_STEPS : (int)text.length / BYTES_PER_STEP);
  return text;
}

enum {
  ASSERT,
  ERROR,
  TYPE,
  SELECT,
  TONUMBER,
  TOSTRING,
  FORMAT,
  RAWGET,
  UNPACK,
  INSERT,
  IPAIRS,
  PAIRS,
  NEXT,
  IPAIRS_STEP,
  BASIC_BUILTINS
};

/* Found once, in a state of our own. A function that this Lua lacks stays NULL. */
static lua_CFunction basic_addresses[BASIC_BUILTINS], math_addresses[RDC_MATH_BUILTINS];

static int trace_assert(rdc_tracer *t, const rdc_builtin *self, int count, rdc_value *values) {
  rdc_trace_require(t, self->variant == ASSERT ? rdc_value_truth(values[0]) : RDC_NEVER);
  return count;
}

static int trace_type(rdc_tracer *t, const rdc_builtin *self, int count, rdc_value *values) {
  (void)self, (void)count;
  const char *name = lua_typename(t->L, rdc_value_type(t, values[0]));
  values[0] = (rdc_value){.kind = RDC_STRING, .text = name, .length = strlen(name)};
  return 1;
}

static lua_Integer known_integer(rdc_tracer *t, const rdc_builtin *self, rdc_value v) {
  if (v.kind != RDC_INTEGER) rdc_trace_refuse(t, "calls '%s' without a fixed integer", self->name);
  return v.integer;
}

static int trace_select(rdc_tracer *t, const rdc_builtin *self, int count, rdc_value *values) {
  if (values[0].kind == RDC_STRING && values[0].text[0] == '#') {
    values[0] = rdc_integer(count - 1);
    return 1;
  }
  lua_Integer first = known_integer(t, self, values[0]);
  first = first < 0 ? count + first : first > count ? count : first;
  if (first < 1) return raises(t);
  memmove(values, values + first, (size_t)(count - first) * sizeof *values);
  return count - (int)first;
}

static int trace_tonumber(rdc_tracer *t, const rdc_builtin *self, int count, rdc_value *values) {
  (void)self;
  if (count > 1 || rdc_is_string(values[0])) rdc_trace_refuse(t, "computes with a string");
  if (!rdc_is_number(values[0])) values[0] = rdc_nil();
  return 1;
}

/* A message is never looked at, but making it must not raise: so it is tried on the worst case of
 * each varying argument. */
static int trace_message(rdc_tracer *t, const rdc_builtin *self, int count, rdc_value *values) {
  bool sound = self->variant == TOSTRING || values[0].kind == RDC_STRING;
  for (int k = 0; k < count; k++) {
    rdc_value v = values[k];
    if (v.kind == RDC_NUMBER) values[k] = v.whole == RDC_ALWAYS ? rdc_integer(1) : rdc_float(0.5);
    if (v.kind == RDC_BOOLEAN || (v.kind == RDC_COMPLEX && self->variant == TOSTRING))
      values[k] = rdc_boolean(RDC_NEVER);
    if (v.kind == RDC_MESSAGE) values[k] = (rdc_value){.kind = RDC_STRING, .text = "", .length = 1};
  }
  if (!sound || !are_plain(count, values) ||
      fold(t, basic_addresses[self->variant], count, values) < 0)
    rdc_trace_refuse(t, "calls '%s' in a way that may raise or run a metamethod", self->name);
  values[0] = (rdc_value){.kind = RDC_MESSAGE};
  return 1;
}

static int trace_rawget(rdc_tracer *t, const rdc_builtin *self, int count, rdc_value *values) {
  (void)self, (void)count;
  if (rdc_value_type(t, values[0]) != LUA_TTABLE) return raises(t);
  values[0] = rdc_table_get_raw(t, values[0], values[1]);
  return 1;
}

static int trace_unpack(rdc_tracer *t, const rdc_builtin *self, int count, rdc_value *values) {
  rdc_value table = values[0];
  bool has_first = count > 1 && values[1].kind != RDC_NIL;
  bool has_last = count > 2 && values[2].kind != RDC_NIL;
  lua_Integer first = has_first ? known_integer(t, self, values[1]) : 1;
  rdc_value end = has_last ? values[2] : rdc_table_length(t, table);
  if (end.kind == RDC_NIL) return raises(t);
  lua_Integer last = known_integer(t, self, end);
  if (last < first) return 0;
  if ((lua_Unsigned)last - (lua_Unsigned)first >= (lua_Unsigned)t->max_values)
    rdc_trace_refuse(t, "unpacks over %d values", t->max_values);
  for (int k = 0; k <= last - first; k++) {
    rdc_trace_spend(t, 1);
    values[k] = rdc_table_get(t, table, rdc_integer(first + k));
  }
  return (int)(last - first) + 1;
}

static int trace_insert(rdc_tracer *t, const rdc_builtin *self, int count, rdc_value *values) {
  (void)self;
  if (count != 2 || values[0].kind != RDC_TABLE)
    rdc_trace_refuse(t, "calls 'insert' other than to append to a table of its own");
  rdc_table_set(t, values[0], rdc_integer(rdc_table_length(t, values[0]).integer + 1), values[1]);
  return 0;
}

static int trace_pairs(rdc_tracer *t, const rdc_builtin *self, int count, rdc_value *values) {
  (void)count;
  bool indexed = self->variant == IPAIRS;
  if (!indexed && rdc_table_metafield(t, values[0], "__pairs").kind != RDC_NIL)
    rdc_trace_refuse(t, "uses the metamethod __pairs");
  values[1] = values[0];
  values[2] = indexed ? rdc_integer(0) : rdc_nil();
  lua_pushcfunction(t->L, basic_addresses[indexed ? IPAIRS_STEP : NEXT]);
  values[0] = rdc_value_pop(t);
  values[3] = rdc_nil();
  return indexed ? 3 : RDC_RESULTS_OF_PAIRS;
}

static int trace_next(rdc_tracer *t, const rdc_builtin *self, int count, rdc_value *values) {
  (void)self;
  if (values[0].kind != RDC_OBJECT || (count > 1 && !rdc_value_is_known(values[1])))
    rdc_trace_refuse(t, "uses 'pairs' or 'next' other than on a table outside the function");
  return fold_or_raise(t, basic_addresses[NEXT], count > 1 ? 2 : 1, values);
}

static int trace_ipairs_step(rdc_tracer *t, const rdc_builtin *self, int count, rdc_value *values) {
  (void)count;
  if (values[1].kind != RDC_NUMBER || values[1].whole != RDC_ALWAYS)
    known_integer(t, self, values[1]);
  rdc_value index = rdc_number_arith(t, LUA_OPADD, values[1], rdc_integer(1));
  values[1] = rdc_value_settle(t, rdc_table_get(t, values[0], index));
  values[0] = values[1].kind == RDC_NIL ? rdc_nil() : index;
  return values[1].kind == RDC_NIL ? 1 : 2;
}

static const rdc_builtin basic_builtins[BASIC_BUILTINS] = {
    [ASSERT] = {LUA_GNAME, "assert", trace_assert, 1, ASSERT},
    [ERROR] = {LUA_GNAME, "error", trace_assert, 0, ERROR},
    [TYPE] = {LUA_GNAME, "type", trace_type, 1, TYPE},
    [SELECT] = {LUA_GNAME, "select", trace_select, 1, SELECT},
    [TONUMBER] = {LUA_GNAME, "tonumber", trace_tonumber, 1, TONUMBER},
    [TOSTRING] = {LUA_GNAME, "tostring", trace_message, 1, TOSTRING},
    [FORMAT] = {"string", "format", trace_message, 1, FORMAT},
    [RAWGET] = {LUA_GNAME, "rawget", trace_rawget, 2, RAWGET},
    [UNPACK] = {"table", "unpack", trace_unpack, 1, UNPACK},
    [INSERT] = {"table", "insert", trace_insert, 2, INSERT},
    [IPAIRS] = {LUA_GNAME, "ipairs", trace_pairs, 1, IPAIRS},
    [PAIRS] = {LUA_GNAME, "pairs", trace_pairs, 1, PAIRS},
    [NEXT] = {LUA_GNAME, "next", trace_next, 1, NEXT},
    [IPAIRS_STEP] = {LUA_GNAME, "ipairs", trace_ipairs_step, 2, IPAIRS_STEP},
};

/* A host may have been linked without any of these, and then has none of its functions. */
#pragma weak luaopen_base
#pragma weak luaopen_math
#pragma weak luaopen_string
#pragma weak luaopen_table

static void look_up(lua_State *L, int count, const rdc_builtin *builtins, lua_CFunction *found) {
  for (int k = 0; k < count; k++, lua_settop(L, 0))
    if (lua_getglobal(L, builtins[k].library) == LUA_TTABLE &&
        lua_getfield(L, -1, builtins[k].name) == LUA_TFUNCTION)
      found[k] = lua_tocfunction(L, -1);
}

static void open_library(lua_State *L, const char *name, lua_CFunction open) {
  if (open) luaL_requiref(L, name, open, true);
}

static int look_up_all(lua_State *L) {
  open_library(L, LUA_GNAME, luaopen_base);
  open_library(L, LUA_MATHLIBNAME, luaopen_math);
  open_library(L, LUA_STRLIBNAME, luaopen_string);
  open_library(L, LUA_TABLIBNAME, luaopen_table);
  look_up(L, RDC_MATH_BUILTINS, rdc_math_builtins, math_addresses);
  look_up(L, IPAIRS_STEP, basic_builtins, basic_addresses);
  if (lua_getglobal(L, "ipairs") != LUA_TFUNCTION) return 0;
  lua_newtable(L);
  lua_call(L, 1, 1);
  basic_addresses[IPAIRS_STEP] = lua_tocfunction(L, -1);
  return 0;
}

/* Should memory run out here, functions go unrecognised and their callers are interpreted. */
static void find_addresses(void) {
  lua_State *L = luaL_newstate();
  if (!L) return;
  lua_pushcfunction(L, look_up_all);
  lua_pcall(L, 0, 0, 0);
  lua_close(L);
}

/* `folds` says whether it may simply be called where its arguments are plain and known. */
static rdc_builtin recognise(lua_CFunction function, bool *folds) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, find_addresses);
  *folds = true;
  for (int k = 0; k < RDC_MATH_BUILTINS; k++)
    if (math_addresses[k] == function) return rdc_math_builtins[k];
  for (int op = 0; op < RDC_OP_COUNT; op++)
    if (rdc_library[op] == function)
      return (rdc_builtin){.trace = rdc_trace_operation, rdc_operations[op].arity, op};
  for (int k = 0; k < RDC_EITHER_COUNT; k++)
    if (rdc_either_library[k].function == function)
      return (rdc_builtin){NULL, rdc_either_library[k].name, rdc_trace_either, 1, k};
  for (int k = 0; rdc_special_library[k].name; k++)
    if (rdc_special_library[k].function == function) {
      *folds = !rdc_special_library[k].imaginary;
      return (rdc_builtin){
          .trace = rdc_trace_special, rdc_arguments_of(&rdc_special_library[k]), k};
    }
  *folds = false;
  if (function == rdc_new_complex) return (rdc_builtin){.trace = rdc_trace_new_complex, 1};
  for (int k = 0; k < BASIC_BUILTINS; k++) {
    *folds = k == TONUMBER || k == TOSTRING || k == FORMAT;
    if (basic_addresses[k] == function) return basic_builtins[k];
  }
  return (rdc_builtin){.trace = NULL};
}

int rdc_trace_builtin(rdc_tracer *t, rdc_value function, int count) {
  lua_CFunction address = lua_tocfunction(t->L, function.anchor);
  bool folds;
  rdc_builtin builtin = recognise(address, &folds);
  if (!builtin.trace && function.name)
    rdc_trace_refuse(t, "calls '%s', a C function that is not known to be pure", function.name);
  if (!builtin.trace) rdc_trace_refuse(t, "calls a C function that is not known to be pure");
  if (count < builtin.arguments) return raises(t);
  for (int k = 0; k < count; k++) t->values[k] = rdc_value_settle(t, t->values[k]);
  bool known = are_plain(count, t->values) ||
               (builtin.trace == rdc_trace_either && rdc_complex_are_known(t, count, t->values));
  if (folds && known) return fold_or_raise(t, address, count, t->values);
  return builtin.trace(t, &builtin, count, t->values);
}

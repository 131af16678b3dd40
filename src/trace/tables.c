/* Tables from outside are read raw and never written. Those that the traced code makes exist only
 * while it is traced: their entries are values like any other. */
#include <math.h>
#include <string.h>

#include "lua/complex_type.h"
#include "trace/tracer.h"

enum {
  MAX_INDEX_CHAIN = 16,     /* of __index tables */
  MAX_CHOICES = 256,        /* entries among which a varying key may choose, one test each */
  MAX_CHOICES_IN_LOOP = 32, /* likewise at each turn of a masked loop */
  MAX_ARRAY_DATA = 1 << 24, /* numbers, in all the arrays that a varying key reads */
  ENTRIES_PER_STEP = 16,
};

typedef struct {
  rdc_value key, value;
} entry;

typedef struct rdc_local_table {
  rdc_birth birth;
  entry *entries;
  int count, capacity;
} local_table;

/* What there is to know of a number in an array. The last two are 0 or 1. */
typedef enum { REAL, IMAGINARY, IS_INTEGER, IS_COMPLEX, COLUMNS } column;

/* What a table from outside holds under numeric keys. It is dense if those are the integers from
 * `first` to `last`, and the values are real or complex numbers. */
typedef struct rdc_numeric_array {
  struct rdc_numeric_array *next;
  const void *identity;
  bool dense;
  double first, last, bound;
  int count;
  int nonzero[COLUMNS]; /* entries */
  int starts[COLUMNS];  /* in the graph's data, of the columns that are needed */
} numeric_array;

rdc_value rdc_table_new(rdc_tracer *t) {
  local_table *table = rdc_trace_alloc(t, sizeof *table);
  table->birth = rdc_value_birth(t);
  return (rdc_value){.kind = RDC_TABLE, .table = table};
}

rdc_value rdc_table_metafield(rdc_tracer *t, rdc_value v, const char *name) {
  if (v.kind != RDC_OBJECT && !rdc_is_string(v)) return rdc_nil();
  if (v.kind == RDC_OBJECT)
    lua_pushvalue(t->L, v.anchor);
  else
    lua_pushliteral(t->L, "");
  if (luaL_getmetafield(t->L, -1, name) == LUA_TNIL) lua_pushnil(t->L);
  lua_remove(t->L, -2);
  return rdc_value_pop(t);
}

/* As Lua stores it: a float with an integer's value is that integer. */
static rdc_value as_key(rdc_tracer *t, rdc_value key) {
  lua_Integer integer;
  if (key.kind == RDC_MESSAGE) rdc_trace_misuse(t, key, key);
  if (key.kind == RDC_COMPLEX) rdc_trace_refuse(t, "uses a complex number as a key");
  if (key.kind == RDC_BOOLEAN)
    return rdc_boolean(rdc_path_decide(t, key.node) ? RDC_ALWAYS : RDC_NEVER);
  if (key.kind == RDC_FLOAT && key.real == floor(key.real) &&
      lua_numbertointeger(key.real, &integer))
    return rdc_integer(integer);
  return key;
}

static entry *find(rdc_tracer *t, const local_table *table, rdc_value key) {
  /* An array that was filled in order, from 1 or from 0, needs no search. */
  bool near = key.kind == RDC_INTEGER && key.integer > 0 && key.integer <= table->count;
  int start = near ? (int)key.integer - 1 : 0;
  for (int k = 0; k < table->count; k++) {
    entry *e = &table->entries[(start + k) % table->count];
    if (rdc_value_same(e->key, key)) return e;
    if (k % ENTRIES_PER_STEP == ENTRIES_PER_STEP - 1) rdc_trace_spend(t, 1);
  }
  return NULL;
}

static entry *add_entry(rdc_tracer *t, local_table *table, rdc_value key) {
  if (table->count == table->capacity) {
    table->capacity = 2 * table->capacity + 4;
    entry *entries = rdc_trace_alloc(t, (size_t)table->capacity * sizeof *entries);
    if (table->entries) memcpy(entries, table->entries, (size_t)table->count * sizeof *entries);
    rdc_free(t->cx, table->entries);
    table->entries = entries;
  }
  table->entries[table->count] = (entry){key, rdc_nil()};
  return &table->entries[table->count++];
}

void rdc_table_set(rdc_tracer *t, rdc_value table, rdc_value key, rdc_value v) {
  if (table.kind == RDC_OBJECT && key.kind == RDC_STRING)
    rdc_trace_refuse(t, "assigns to '%s' outside the function", key.text);
  if (table.kind == RDC_OBJECT) rdc_trace_refuse(t, "assigns to a table outside the function");
  if (table.kind != RDC_TABLE || key.kind == RDC_NIL ||
      (key.kind == RDC_FLOAT && isnan(key.real))) {
    rdc_trace_raise(t);
    return;
  }
  if (key.kind == RDC_NUMBER) rdc_trace_refuse(t, "assigns to a key that depends on x or y");
  key = as_key(t, key);
  entry *e = find(t, table.table, key);
  if (!e) e = add_entry(t, table.table, key);
  rdc_value_assign(t, table.table->birth, &e->value, v);
}

/* With `rest` as the value for all other keys, adds the entry to a choice by the varying key. */
static rdc_value add_choice(rdc_tracer *t, rdc_value key, entry e, rdc_value rest) {
  if (!rdc_is_number(e.key)) return rest;
  return rdc_value_choose(t, rdc_number_compare(t, LUA_OPEQ, key, e.key), e.value, rest);
}

static void limit_choices(rdc_tracer *t, int count) {
  int limit = t->graph.open_loops > 0 ? MAX_CHOICES_IN_LOOP : MAX_CHOICES;
  if (count > limit)
    rdc_trace_refuse(t, "indexes by x or y over %d entries that are not an outer array of numbers",
                     limit);
}

static rdc_value get_local(rdc_tracer *t, const local_table *table, rdc_value key) {
  rdc_value v = rdc_nil();
  if (key.kind != RDC_NUMBER) {
    const entry *e = find(t, table, key);
    return e ? rdc_value_within(t, e->value, t->path->mask) : v;
  }
  limit_choices(t, table->count);
  for (int k = table->count - 1; k >= 0; k--) v = add_choice(t, key, table->entries[k], v);
  return v;
}

/* Of the value on top of the stack. Returns whether it is a number of either kind. */
static bool read_columns(lua_State *L, double columns[COLUMNS]) {
  columns[REAL] = lua_tonumber(L, -1), columns[IMAGINARY] = 0;
  columns[IS_INTEGER] = lua_isinteger(L, -1);
  columns[IS_COMPLEX] = rdc_to_complex(L, -1, columns);
  return columns[IS_COMPLEX] != 0 || lua_type(L, -1) == LUA_TNUMBER;
}

/* Whether the entries differ in it, as far as is known. */
static bool is_needed(const numeric_array *array, column c) {
  return c == REAL ||
         (array->nonzero[c] > 0 && (c == IMAGINARY || array->nonzero[c] < array->count));
}

/* Counts the key and the value on top of the stack. */
static void scan_entry(lua_State *L, numeric_array *array) {
  double key = lua_tonumber(L, -2), columns[COLUMNS];
  array->count++;
  array->first = fmin(array->first, key);
  array->last = fmax(array->last, key);
  array->dense &= lua_isinteger(L, -2) && fabs(key) < MAX_ARRAY_DATA;
  array->dense &= read_columns(L, columns);
  for (column c = REAL; c < COLUMNS; c++) array->nonzero[c] += columns[c] != 0;
  if (columns[IS_INTEGER] != 0) array->bound = fmax(array->bound, fabs(columns[REAL]));
}

static int copy_array(rdc_tracer *t, int anchor, const numeric_array *array, column c) {
  if (t->graph.data_size + array->count > MAX_ARRAY_DATA)
    rdc_trace_refuse(t, "indexes by x or y over %d numbers", MAX_ARRAY_DATA);
  int start = rdc_graph_reserve(&t->graph, array->count + 1);
  if (start < 0) rdc_trace_retreat(t);
  double *data = t->graph.data + start;
  data[0] = array->count;
  for (int k = 0; k < array->count; k++) {
    double columns[COLUMNS];
    lua_rawgeti(t->L, anchor, (lua_Integer)array->first + k);
    read_columns(t->L, columns);
    data[k + 1] = columns[c];
    lua_pop(t->L, 1);
  }
  return start;
}

static const numeric_array *scan(rdc_tracer *t, rdc_value table) {
  for (const numeric_array *known = t->arrays; known; known = known->next)
    if (known->identity == table.identity) return known;
  numeric_array *array = rdc_trace_alloc(t, sizeof *array);
  *array = (numeric_array){.next = t->arrays,
                           .identity = table.identity,
                           .dense = true,
                           .first = INFINITY,
                           .last = -INFINITY};
  for (lua_pushnil(t->L); lua_next(t->L, table.anchor); lua_pop(t->L, 1))
    if (lua_type(t->L, -2) == LUA_TNUMBER) scan_entry(t->L, array);
  array->dense &= array->last - array->first + 1 == array->count && array->bound <= RDC_MAX_WHOLE;
  for (column c = REAL; c < COLUMNS && array->dense; c++)
    if (is_needed(array, c)) array->starts[c] = copy_array(t, table.anchor, array, c);
  return t->arrays = array;
}

static rdc_value gather(rdc_tracer *t, const numeric_array *array, rdc_value key) {
  rdc_graph *g = &t->graph;
  int present = rdc_number_is_integral(t, key);
  present = rdc_mask_and(g, present, rdc_number_compare(t, LUA_OPLE, rdc_float(array->first), key));
  present = rdc_mask_and(g, present, rdc_number_compare(t, LUA_OPLE, key, rdc_float(array->last)));
  int index = key.node, nodes[COLUMNS];
  if (array->first != 1)
    index = rdc_graph_binary(g, RDC_OP_ADD, index, rdc_graph_constant(g, 1 - array->first));
  for (column c = REAL; c < COLUMNS; c++)
    nodes[c] = is_needed(array, c)
                   ? rdc_graph_binary(g, RDC_OP_GATHER, index,
                                      rdc_graph_leaf(g, RDC_OP_ARRAY, array->starts[c]))
               : array->nonzero[c] > 0 ? RDC_ALWAYS
                                       : RDC_NEVER;
  rdc_value z = rdc_complex_value((rdc_pair){nodes[REAL], nodes[IMAGINARY]});
  rdc_value number = rdc_number_checked(t, nodes[REAL], nodes[IS_INTEGER], array->bound);
  return rdc_value_choose(t, present, rdc_value_choose(t, nodes[IS_COMPLEX], z, number), rdc_nil());
}

static rdc_value get_known(rdc_tracer *t, rdc_value table, rdc_value key) {
  rdc_value_push(t, key); /* nil for a table or closure made here, which it cannot hold either */
  lua_rawget(t->L, table.anchor);
  rdc_value v = rdc_value_pop(t);
  if (v.kind == RDC_OBJECT && key.kind == RDC_STRING) v.name = key.text;
  return v;
}

static rdc_value get_varying(rdc_tracer *t, rdc_value table, rdc_value key) {
  const numeric_array *array = scan(t, table);
  if (array->dense) return gather(t, array, key);
  limit_choices(t, array->count);
  rdc_value v = rdc_nil();
  for (rdc_value at = rdc_nil();;) {
    rdc_trace_spend(t, 1);
    rdc_value_push(t, at);
    if (!lua_next(t->L, table.anchor)) return v;
    lua_pop(t->L, 1);
    at = rdc_value_pop(t);
    v = add_choice(t, key, (entry){at, get_known(t, table, at)}, v);
  }
}

rdc_value rdc_table_get_raw(rdc_tracer *t, rdc_value table, rdc_value key) {
  key = as_key(t, key);
  if (table.kind == RDC_TABLE) return get_local(t, table.table, key);
  return key.kind == RDC_NUMBER ? get_varying(t, table, key) : get_known(t, table, key);
}

bool rdc_table_find(rdc_tracer *t, rdc_value *table, rdc_value key, rdc_value *found) {
  for (int link = 0; link < MAX_INDEX_CHAIN; link++) {
    rdc_pair z;
    if (rdc_complex_of(t, *table, &z)) return *found = rdc_complex_field(t, z, key), true;
    bool is_table = rdc_value_type(t, *table) == LUA_TTABLE;
    *found = is_table ? rdc_table_get_raw(t, *table, key) : rdc_nil();
    if (found->kind != RDC_NIL && found->kind != RDC_CHOICE) return true;
    rdc_value handler = rdc_table_metafield(t, *table, "__index");
    if (handler.kind == RDC_NIL && !is_table) rdc_trace_raise(t);
    if (handler.kind == RDC_NIL) return true;
    *found = rdc_value_settle(t, *found);
    if (found->kind != RDC_NIL) return true;
    *found = handler;
    if (rdc_value_type(t, handler) == LUA_TFUNCTION) return false;
    *table = handler;
  }
  rdc_trace_refuse(t, "goes through over %d __index tables", MAX_INDEX_CHAIN);
}

rdc_value rdc_table_get(rdc_tracer *t, rdc_value table, rdc_value key) {
  rdc_value v;
  if (!rdc_table_find(t, &table, key, &v)) rdc_trace_refuse(t, "uses the metamethod __index");
  return v;
}

static rdc_value local_length(rdc_tracer *t, const local_table *table) {
  lua_Integer count = 0, last = 0;
  rdc_trace_spend(t, table->count / ENTRIES_PER_STEP);
  for (const entry *e = table->entries; e && e < table->entries + table->count; e++) {
    if (e->key.kind != RDC_INTEGER || e->key.integer < 1) continue;
    if (rdc_value_settle(t, e->value).kind == RDC_NIL) continue;
    count++;
    if (e->key.integer > last) last = e->key.integer;
  }
  if (count != last) rdc_trace_refuse(t, "takes the length of a table with holes");
  return rdc_integer(count);
}

rdc_value rdc_table_length(rdc_tracer *t, rdc_value table) {
  if (table.kind == RDC_TABLE) return local_length(t, table.table);
  if (table.kind == RDC_STRING) return rdc_integer((lua_Integer)table.length);
  if (rdc_value_type(t, table) != LUA_TTABLE ||
      rdc_table_metafield(t, table, "__len").kind != RDC_NIL)
    return rdc_trace_misuse(t, table, table);
  return rdc_integer((lua_Integer)lua_rawlen(t->L, table.anchor));
}

#include <math.h>
#include <string.h>

#include "lua/complex_type.h"
#include "trace/tracer.h"

/* Leaves the top of the stack there, unless it is known to be lower down. Returns its index. */
static int anchor(rdc_tracer *t) {
  int *known = &t->anchors[(uintptr_t)lua_topointer(t->L, -1) / 16 % RDC_ANCHOR_BUCKETS];
  if (*known && lua_rawequal(t->L, -1, *known))
    lua_pop(t->L, 1);
  else
    *known = lua_gettop(t->L);
  return *known;
}

rdc_value rdc_value_pop(rdc_tracer *t) {
  lua_State *L = t->L;
  rdc_value v = rdc_nil();
  switch (lua_type(L, -1)) {
  case LUA_TNIL: break;
  case LUA_TBOOLEAN: v = rdc_boolean(lua_toboolean(L, -1) ? RDC_ALWAYS : RDC_NEVER); break;
  case LUA_TNUMBER:
    v = lua_isinteger(L, -1) ? rdc_integer(lua_tointeger(L, -1)) : rdc_float(lua_tonumber(L, -1));
    break;
  case LUA_TSTRING:
    v.kind = RDC_STRING;
    v.text = lua_tolstring(L, anchor(t), &v.length);
    return v;
  default:
    v = (rdc_value){.kind = RDC_OBJECT, .identity = lua_topointer(L, -1), .name = NULL};
    v.anchor = anchor(t);
    return v;
  }
  lua_pop(L, 1);
  return v;
}

bool rdc_value_is_known(rdc_value v) {
  return v.kind == RDC_NIL || v.kind == RDC_INTEGER || v.kind == RDC_FLOAT ||
         v.kind == RDC_STRING || v.kind == RDC_OBJECT ||
         (v.kind == RDC_BOOLEAN && v.node <= RDC_ALWAYS);
}

void rdc_value_push(rdc_tracer *t, rdc_value v) {
  switch (v.kind) {
  case RDC_BOOLEAN: lua_pushboolean(t->L, v.node == RDC_ALWAYS); break;
  case RDC_INTEGER: lua_pushinteger(t->L, v.integer); break;
  case RDC_FLOAT: lua_pushnumber(t->L, v.real); break;
  case RDC_COMPLEX: /* that is known */
    rdc_push_complex(t->L, t->graph.nodes[v.pair.re].value, t->graph.nodes[v.pair.im].value);
    break;
  case RDC_STRING: lua_pushlstring(t->L, v.text, v.length); break;
  case RDC_OBJECT: lua_pushvalue(t->L, v.anchor); break;
  default: lua_pushnil(t->L);
  }
}

bool rdc_value_same(rdc_value a, rdc_value b) {
  if (a.kind != b.kind) return false;
  switch (a.kind) {
  case RDC_BOOLEAN: return a.node == b.node;
  case RDC_INTEGER:
  case RDC_FLOAT: return a.integer == b.integer; /* the bits, for the sake of -0 and NaN */
  case RDC_NUMBER: return a.node == b.node && a.whole == b.whole && a.bound == b.bound;
  case RDC_COMPLEX: return a.pair.re == b.pair.re && a.pair.im == b.pair.im;
  case RDC_STRING: return a.length == b.length && memcmp(a.text, b.text, a.length) == 0;
  case RDC_OBJECT: return a.identity == b.identity;
  case RDC_TABLE: return a.table == b.table;
  case RDC_CLOSURE: return a.closure == b.closure;
  case RDC_CHOICE: return a.choice == b.choice;
  case RDC_CELL: return a.cell == b.cell;
  default: return true;
  }
}

int rdc_value_type(rdc_tracer *t, rdc_value v) {
  if (rdc_is_number(v)) return LUA_TNUMBER;
  if (rdc_is_string(v)) return LUA_TSTRING;
  switch (v.kind) {
  case RDC_BOOLEAN: return LUA_TBOOLEAN;
  case RDC_COMPLEX: return LUA_TUSERDATA;
  case RDC_OBJECT: return lua_type(t->L, v.anchor);
  case RDC_TABLE: return LUA_TTABLE;
  case RDC_CLOSURE: return LUA_TFUNCTION;
  default: return LUA_TNIL;
  }
}

int rdc_value_truth(rdc_value v) {
  return v.kind == RDC_BOOLEAN ? v.node : v.kind == RDC_NIL ? RDC_NEVER : RDC_ALWAYS;
}

int rdc_value_equal(rdc_tracer *t, rdc_value a, rdc_value b) {
  int type = rdc_value_type(t, a);
  if (type != rdc_value_type(t, b)) return RDC_NEVER;
  if (type == LUA_TNUMBER) return rdc_number_compare(t, LUA_OPEQ, a, b);
  if (type == LUA_TBOOLEAN)
    return rdc_mask_if(&t->graph, a.node, b.node, rdc_mask_not(&t->graph, b.node));
  rdc_pair p, q;
  if (rdc_complex_of(t, a, &p) && rdc_complex_of(t, b, &q)) return rdc_complex_equal(t, p, q);
  if (a.kind == RDC_MESSAGE || b.kind == RDC_MESSAGE) rdc_trace_misuse(t, a, b);
  if (rdc_value_same(a, b)) return RDC_ALWAYS;
  if (type != LUA_TSTRING && (rdc_table_metafield(t, a, "__eq").kind != RDC_NIL ||
                              rdc_table_metafield(t, b, "__eq").kind != RDC_NIL))
    rdc_trace_refuse(t, "uses the metamethod __eq");
  return RDC_NEVER;
}

static rdc_value new_choice(rdc_tracer *t, int mask, rdc_value then, rdc_value otherwise) {
  if (mask <= RDC_ALWAYS) return mask == RDC_ALWAYS ? then : otherwise;
  rdc_trace_spend(t, 1);
  rdc_choice *choice = rdc_trace_alloc(t, sizeof *choice);
  *choice = (rdc_choice){mask, then, otherwise};
  return (rdc_value){.kind = RDC_CHOICE, .choice = choice};
}

bool rdc_value_as_optional(rdc_value v, rdc_optional *optional) {
  *optional = (rdc_optional){v.kind == RDC_NIL ? RDC_NEVER : RDC_ALWAYS, v};
  if (v.kind == RDC_CHOICE && v.choice->otherwise.kind == RDC_NIL)
    *optional = (rdc_optional){v.choice->mask, v.choice->then};
  return v.kind == RDC_NIL || rdc_number_fits(optional->number);
}

static rdc_value choose_number(rdc_tracer *t, int mask, rdc_value then, rdc_value otherwise) {
  if (then.kind == RDC_NIL) return otherwise;
  if (otherwise.kind == RDC_NIL || rdc_value_same(then, otherwise)) return then;
  rdc_value a = rdc_number_lanes(t, then), b = rdc_number_lanes(t, otherwise);
  a.node = rdc_graph_select(&t->graph, mask, a.node, b.node);
  a.whole = rdc_mask_if(&t->graph, mask, a.whole, b.whole);
  a.bound = fmax(a.bound, b.bound);
  return a;
}

rdc_mixture rdc_value_as_mixture(rdc_tracer *t, rdc_value v) {
  rdc_mixture mixture = {RDC_NEVER, {RDC_NEVER, RDC_NEVER}, v};
  if (rdc_complex_of(t, v, &mixture.pair)) mixture.mask = RDC_ALWAYS, mixture.rest = rdc_nil();
  if (v.kind == RDC_CHOICE && v.choice->then.kind == RDC_COMPLEX)
    mixture = (rdc_mixture){v.choice->mask, v.choice->then.pair, v.choice->otherwise};
  return mixture;
}

static rdc_value choose_mixture(rdc_tracer *t, int mask, rdc_mixture a, rdc_mixture b) {
  int of_pair = a.mask == RDC_NEVER ? RDC_NEVER : b.mask == RDC_NEVER ? RDC_ALWAYS : mask;
  int of_rest = a.mask == RDC_ALWAYS ? RDC_NEVER : b.mask == RDC_ALWAYS ? RDC_ALWAYS : mask;
  rdc_value z = rdc_complex_value(rdc_pair_select(&t->graph, of_pair, a.pair, b.pair));
  rdc_value rest = rdc_value_choose(t, of_rest, a.rest, b.rest);
  return new_choice(t, rdc_mask_if(&t->graph, mask, a.mask, b.mask), z, rest);
}

rdc_value rdc_value_choose(rdc_tracer *t, int mask, rdc_value then, rdc_value otherwise) {
  if (mask == RDC_ALWAYS || rdc_value_same(then, otherwise)) return then;
  if (mask == RDC_NEVER) return otherwise;
  if (then.kind == RDC_BOOLEAN && otherwise.kind == RDC_BOOLEAN)
    return rdc_boolean(rdc_mask_if(&t->graph, mask, then.node, otherwise.node));
  rdc_mixture p = rdc_value_as_mixture(t, then), q = rdc_value_as_mixture(t, otherwise);
  if (p.mask != RDC_NEVER || q.mask != RDC_NEVER) return choose_mixture(t, mask, p, q);
  rdc_optional a, b;
  if (!rdc_value_as_optional(then, &a) || !rdc_value_as_optional(otherwise, &b))
    return new_choice(t, mask, then, otherwise);
  int present = rdc_mask_if(&t->graph, mask, a.present, b.present);
  return new_choice(t, present, choose_number(t, mask, a.number, b.number), rdc_nil());
}

rdc_value rdc_value_within(rdc_tracer *t, rdc_value v, int mask) {
  while (v.kind == RDC_CHOICE) {
    int chosen = rdc_mask_and(&t->graph, mask, v.choice->mask);
    if (chosen != mask && chosen != RDC_NEVER) break;
    v = chosen == mask ? v.choice->then : v.choice->otherwise;
  }
  return v;
}

rdc_value rdc_value_settle(rdc_tracer *t, rdc_value v) {
  while (v.kind == RDC_CHOICE)
    v = rdc_path_decide(t, v.choice->mask) ? v.choice->then : v.choice->otherwise;
  if (v.kind == RDC_UNSTABLE)
    rdc_trace_refuse(t, "changes a variable that is not a number in a loop of varying length");
  return v;
}

rdc_birth rdc_value_birth(const rdc_tracer *t) { return (rdc_birth){t->path->mask, t->era}; }

void rdc_value_assign(rdc_tracer *t, rdc_birth birth, rdc_value *variable, rdc_value v) {
  if (birth.era < t->loop_era)
    rdc_trace_refuse(t, "changes a table or a captured variable in a loop of varying length");
  int mask = rdc_mask_given(&t->graph, t->path->mask, birth.mask);
  rdc_value old = rdc_value_within(t, *variable, rdc_mask_not(&t->graph, mask));
  *variable = rdc_value_choose(t, mask, v, old);
}

/* The summands of a formula are the real terms of equation/statement.h. So the functions are loaded
 * with the parts that they had in the solve, whatever they return now, and are restated again. */
#include "bind/nystrom.h"

#include "approx/evaluator.h"
#include "approx/nystrom_formula.h"
#include "fixed/vanishing.h"

enum { MAX_NESTING = 100 }; /* of formulas as each other's functions */

/* The user value is an array of entries. Each has a function, and then what it was in the solve. */
enum { RHS, COEFFICIENT, FIRST_TERM };
enum { FUNCTION = 1, FLAGS, ENTRY_SIZE = FLAGS };
enum { IS_COMPLEX = 1 << 0, IS_KERNEL = 1 << 1, MAY_COMPILE = 1 << 2 };

/* Pops the function into the table below it. */
static void set_entry(rdc_call *call, int entry, rdc_sampler_parts loaded, bool is_kernel) {
  lua_State *L = call->L;
  lua_rawseti(L, -2, entry * ENTRY_SIZE + FUNCTION);
  lua_pushinteger(L, (loaded.part[1] ? IS_COMPLEX : 0) | (is_kernel ? IS_KERNEL : 0) |
                         (call->compile ? MAY_COMPILE : 0));
  lua_rawseti(L, -2, entry * ENTRY_SIZE + FLAGS);
}

static void push_function(rdc_call *call, rdc_ref ref) {
  if (ref)
    lua_remove(call->L, rdc_push_ref(call, ref, NULL) - 1);
  else
    lua_pushboolean(call->L, false);
}

void rdc_attach_functions(rdc_call *call, const rdc_form *form, const rdc_statement *statement,
                          int unknown, int rhs_index, rdc_sampler_parts rhs) {
  lua_State *L = call->L;
  rdc_make_room(call, LUA_MINSTACK);
  lua_createtable(L, (FIRST_TERM + 1) * ENTRY_SIZE, 0);
  lua_pushvalue(L, rhs_index);
  set_entry(call, RHS, rhs, false);
  push_function(call, form->unknowns[unknown].coefficient);
  set_entry(call, COEFFICIENT, statement->unknowns[unknown].coefficient, false);
  for (int t = 0, entry = FIRST_TERM; t < form->term_count; t++) {
    const rdc_stated_term *term = &statement->terms[t];
    if (term->equation != unknown) continue;
    push_function(call, form->terms[t].formula);
    set_entry(call, entry++, term->formula, term->kind != RDC_POINT);
  }
  lua_setiuservalue(L, -2, 1);
}

static rdc_role role_of(int entry, lua_Integer flags) {
  if (entry == RHS) return rdc_rhs_role;
  if (flags & IS_KERNEL) return (rdc_role){"the solution's kernel", "x", "y", false};
  return (rdc_role){entry == COEFFICIENT ? "coefficient" : "the solution's factor", "x", NULL,
                    false};
}

/* A function that was real must be so still. One that was complex need not. */
static rdc_sampler_parts load_entry(rdc_call *call, int table, int entry) {
  lua_State *L = call->L;
  rdc_make_room(call, LUA_MINSTACK);
  lua_rawgeti(L, table, entry * ENTRY_SIZE + FLAGS);
  lua_Integer flags = lua_tointeger(L, -1);
  lua_pop(L, 1);
  rdc_sampler_parts parts = {0};
  if (lua_rawgeti(L, table, entry * ENTRY_SIZE + FUNCTION) == LUA_TBOOLEAN && entry == COEFFICIENT)
    return parts;
  bool compile = call->compile, complex_callbacks = call->complex_callbacks;
  rdc_role role = role_of(entry, flags);
  call->compile = compile && flags & MAY_COMPILE, call->complex_callbacks = true;
  if (flags & IS_COMPLEX)
    parts = rdc_sampler_parts_of(call, -1, role);
  else
    parts.part[0] = rdc_sampler_of(call, -1, role);
  call->compile = compile, call->complex_callbacks = complex_callbacks;
  if (flags & IS_COMPLEX && !parts.part[1])
    parts.part[1] = rdc_new_constant(&call->cx, role.name, 0);
  rdc_check(call, call->cx.status);
  return parts;
}

static _Noreturn void raise_lost(rdc_call *call) {
  rdc_raise(call, "this Nystrom solution has lost its functions");
}

/* Returns the formulas of f's summands, and sets both parts of g. */
static rdc_sampler **load_functions(rdc_call *call, int table, const rdc_interpolant *f,
                                    rdc_sampler *g[2]) {
  int count = (int)(lua_rawlen(call->L, table) / ENTRY_SIZE) - FIRST_TERM;
  if (count < 0 || count > rdc_summand_count(f)) raise_lost(call);
  rdc_sampler_parts rhs = load_entry(call, table, RHS);
  rdc_unknown unknown = {.domain = f->domain, .coefficient = load_entry(call, table, COEFFICIENT)};
  rdc_statement statement = {.parts = 2,
                             .lambda = 1,
                             .unknown_count = 1,
                             .term_count = count,
                             .unknowns = &unknown,
                             .terms = rdc_call_alloc(call, (size_t)count, sizeof(rdc_stated_term))};
  for (int t = 0; t < count; t++)
    statement.terms[t].formula = load_entry(call, table, FIRST_TERM + t);
  rdc_equation equation;
  rdc_check(call, rdc_restate(&call->cx, &statement, &equation));
  rdc_check(call, rdc_restate_rhs(&call->cx, &statement, &rhs, g));
  if (equation.term_count != rdc_summand_count(f)) raise_lost(call);
  for (int p = 0; p < 2; p++)
    rdc_check(call, rdc_guard_formula(&call->cx, equation.unknowns->coefficient, f, &g[p]));
  rdc_sampler **formulas = rdc_call_alloc(call, (size_t)equation.term_count, sizeof(rdc_sampler *));
  for (int t = 0; t < equation.term_count; t++) formulas[t] = equation.terms[t].kernel.formula;
  return formulas;
}

rdc_sampler_parts rdc_nystrom_samplers(rdc_call *call, int index, const char *name,
                                       const rdc_interpolant *const parts[2]) {
  lua_State *L = call->L;
  if (++call->nesting > MAX_NESTING)
    rdc_raise(call, "Nystrom solutions are nested as each other's rhs beyond the limit of %d",
              MAX_NESTING);
  if (lua_getiuservalue(L, index, 1) != LUA_TTABLE) raise_lost(call);
  rdc_sampler *g[2], **formulas = load_functions(call, lua_gettop(L), parts[0], g);
  call->nesting--;
  rdc_sampler_parts samplers = {0};
  for (int k = 0; k < 2 && parts[k]; k++) {
    rdc_evaluator *evaluator = rdc_call_alloc(call, 1, sizeof *evaluator);
    *evaluator = rdc_evaluator_of(name, parts[k], formulas, g[rdc_nystrom_part(parts[k])]);
    samplers.part[k] = &evaluator->sampler;
  }
  return samplers;
}

/* The methods of rdc.Interpolant. */
#include <string.h>

#include "approx/differentiate.h"
#include "approx/evaluator.h"
#include "approx/piecewise.h"
#include "approx/tabulated.h"
#include "base/vector.h"
#include "bind/args.h"
#include "bind/function.h"
#include "bind/nystrom.h"
#include "bind/types.h"
#include "goal/integral.h"

void rdc_push_parts(rdc_call *call, const rdc_interpolant *re, const rdc_interpolant *im) {
  lua_State *L = call->L;
  size_t first = rdc_interpolant_size(re), second = im ? rdc_interpolant_size(im) : 0;
  char *block = memcpy(lua_newuserdatauv(L, first + second, re->kind == RDC_NYSTROM), re, first);
  if (im) memcpy(block + first, im, second);
  luaL_setmetatable(L, RDC_INTERPOLANT);
}

rdc_sampler_parts rdc_interpolant_samplers(rdc_call *call, int index, const char *name) {
  const rdc_interpolant *parts[2];
  rdc_sampler_parts samplers = {0};
  rdc_find_parts(call->L, index, parts);
  if (parts[0]->kind == RDC_NYSTROM) return rdc_nystrom_samplers(call, index, name, parts);
  for (int k = 0; k < 2 && parts[k]; k++) {
    rdc_evaluator *evaluator = rdc_call_alloc(call, 1, sizeof *evaluator);
    *evaluator = rdc_evaluator_of(name, parts[k], NULL, NULL);
    samplers.part[k] = &evaluator->sampler;
  }
  return samplers;
}

/* The part that has the more nodes, which are those of the whole. */
static const rdc_interpolant *self_in_parts(rdc_call *call, const rdc_interpolant *parts[2]) {
  rdc_arg_self(call, RDC_INTERPOLANT);
  rdc_find_parts(call->L, 1, parts);
  return parts[parts[1] && parts[1]->count > parts[0]->count];
}

static const rdc_interpolant *self(rdc_call *call) {
  const rdc_interpolant *parts[2];
  return self_in_parts(call, parts);
}

static rdc_sampler_parts own_samplers(rdc_call *call) {
  return rdc_interpolant_samplers(call, 1, "the interpolant");
}

static int interpolant_call(rdc_call *call) {
  lua_State *L = call->L;
  rdc_arg_self(call, RDC_INTERPOLANT);
  bool many = lua_istable(L, 2);
  int count = 1;
  double one = many ? 0 : rdc_arg_number(call, 2, "x"), value[2], *values[2] = {0};
  double *x = many ? rdc_arg_array(call, 2, "xs", &count) : &one;
  rdc_sampler_parts f = own_samplers(call);
  for (int k = 0; k < 2 && f.part[k]; k++) {
    values[k] = many ? rdc_call_alloc(call, (size_t)count, sizeof(double)) : &value[k];
    rdc_check(call, rdc_sample(&call->cx, f.part[k], count, x, NULL, values[k]));
  }
  many ? rdc_push_values(L, count, values[0], values[1]) : rdc_push_value(L, values[0], values[1]);
  return 1;
}

static int interpolant_nodes(rdc_call *call) {
  const rdc_interpolant *f = self(call);
  rdc_push_array(call->L, f->count, rdc_nodes(f));
  return 1;
}

/* Those of one part at the nodes of f. */
static const double *values_at_nodes(rdc_call *call, const rdc_interpolant *part,
                                     const rdc_interpolant *f) {
  size_t count = (size_t)f->count;
  if (part->count == f->count && !memcmp(rdc_nodes(part), rdc_nodes(f), count * sizeof(double)))
    return rdc_values(part);
  rdc_evaluator evaluator = rdc_evaluator_of("the interpolant", part, NULL, NULL);
  double *values = rdc_call_alloc(call, count, sizeof *values);
  rdc_check(call, rdc_sample(&call->cx, &evaluator.sampler, f->count, rdc_nodes(f), NULL, values));
  return values;
}

static int interpolant_values(rdc_call *call) {
  const rdc_interpolant *parts[2], *f = self_in_parts(call, parts);
  const double *re = values_at_nodes(call, parts[0], f);
  rdc_push_values(call->L, f->count, re, parts[1] ? values_at_nodes(call, parts[1], f) : NULL);
  return 1;
}

/* A part of Nystrom's formula needs all the functions of the whole. */
static void push_own_part(rdc_call *call, const rdc_interpolant *part) {
  rdc_push_parts(call, part, NULL);
  if (part->kind != RDC_NYSTROM) return;
  lua_getiuservalue(call->L, 1, 1);
  lua_setiuservalue(call->L, -2, 1);
}

static int interpolant_real(rdc_call *call) {
  const rdc_interpolant *parts[2];
  self_in_parts(call, parts);
  parts[1] ? push_own_part(call, parts[0]) : lua_pushvalue(call->L, 1);
  return 1;
}

/* One panel with one node; or a table, if it must have values outside. */
static const rdc_interpolant *zero_like(rdc_call *call, const rdc_interpolant *f) {
  rdc_domain domain = f->domain;
  rdc_basis constant = {domain.lo, domain.hi, 1, &(double){0.5}, &(double){1}};
  double node = domain.lo + (domain.hi - domain.lo) / 2;
  rdc_interpolant *zero;
  if (!rdc_has_outside(f)) {
    rdc_check(call, rdc_piecewise_shape(&call->cx, domain, 1, &constant, &node, &zero));
    return zero;
  }
  rdc_check(call, rdc_tabulate(&call->cx, RDC_PREVIOUS, 2, (double[]){domain.a, domain.b},
                               (double[]){0, 0}, &zero));
  zero->tails[0].holds = zero->tails[1].holds = true;
  return zero;
}

static int interpolant_imag(rdc_call *call) {
  const rdc_interpolant *parts[2], *f = self_in_parts(call, parts);
  push_own_part(call, parts[1] ? parts[1] : zero_like(call, f));
  return 1;
}

static int interpolant_derivative(rdc_call *call) {
  const rdc_interpolant *parts[2];
  if (self_in_parts(call, parts)->kind == RDC_NYSTROM)
    rdc_raise(call, "derivative() is for an Interpolant that holds only numbers, and this is a "
                    "Nystrom formula; "
                    "interpolate it first with rdc.Interpolant");
  int order =
      lua_isnoneornil(call->L, 2) ? 1 : rdc_arg_integer(call, 2, "k", 0, RDC_MAX_DERIVATIVES);
  for (int p = 0; p < 2 && parts[p]; p++)
    for (int k = 0; k < order; k++) {
      rdc_interpolant *slope;
      rdc_check(call, rdc_differentiate_interpolant(&call->cx, parts[p], &slope));
      parts[p] = slope;
    }
  rdc_push_parts(call, parts[0], parts[1]);
  return 1;
}

static int interpolant_domain(rdc_call *call) {
  const rdc_interpolant *f = self(call);
  lua_pushnumber(call->L, f->domain.a);
  lua_pushnumber(call->L, f->domain.b);
  return 2;
}

static rdc_status push_integral(rdc_call *call, const rdc_interpolant *parts[2]) {
  rdc_sampler_parts phi = rdc_sampler_parts_of(call, 2, (rdc_role){"phi", "x", NULL, false});
  double z[2];
  RDC_TRY(rdc_integral_of_parts(&call->cx, parts, own_samplers(call), phi, z));
  rdc_push_value(call->L, z, parts[1] || phi.part[1] ? z + 1 : NULL);
  return RDC_OK;
}

static int interpolant_integral(rdc_call *call) {
  const rdc_interpolant *parts[2];
  self_in_parts(call, parts);
  if (lua_type(call->L, 3) == LUA_TNUMBER)
    rdc_raise(
        call,
        "integral takes no limits; for a part of the domain, give a phi that is 0 outside it");
  if (lua_isnoneornil(call->L, 2)) lua_settop(call->L, 1), lua_pushnumber(call->L, 1);
  rdc_status status = push_integral(call, parts);
  rdc_check(call, rdc_retry_as_complex(call, status) ? push_integral(call, parts) : status);
  return 1;
}

static const rdc_interpolant *self_with_basis(rdc_call *call, const char *method) {
  const rdc_interpolant *f = self(call);
  if (f->kind == RDC_RATIONAL || f->kind == RDC_VP) return f;
  rdc_raise(call, "%s() is for rational, Lagrange and VP interpolants, and this is %s", method,
            f->kind == RDC_NYSTROM     ? "a Nystrom formula"
            : f->kind == RDC_TABULATED ? "a table"
                                       : "piecewise");
}

static int interpolant_basis(rdc_call *call) {
  const rdc_interpolant *f = self_with_basis(call, "basis");
  double *values = rdc_call_alloc(call, (size_t)f->count, sizeof *values);
  values[rdc_arg_integer(call, 2, "i", 1, f->count) - 1] = 1;
  rdc_push_interpolated(call, f, values, NULL);
  return 1;
}

static int interpolant_lebesgue(rdc_call *call) {
  double constant;
  rdc_check(call, rdc_lebesgue(&call->cx, self_with_basis(call, "lebesgue"), &constant));
  lua_pushnumber(call->L, constant);
  return 1;
}

static int interpolant_tostring(rdc_call *call) {
  lua_State *L = call->L;
  const rdc_interpolant *parts[2], *f = self_in_parts(call, parts);
  if (f->kind == RDC_VP)
    lua_pushfstring(L, "vp, N = %d, M = %d", f->count, f->M);
  else if (f->kind == RDC_PIECEWISE)
    lua_pushfstring(L, "piecewise, %d nodes in %d panel%s", f->count, f->panels,
                    f->panels == 1 ? "" : "s");
  else if (f->kind == RDC_TABULATED)
    lua_pushfstring(L, "table, %d rows, degree %d", f->count, f->degree);
  else if (f->kind == RDC_NYSTROM)
    lua_pushfstring(L, "Nystrom formula, %d nodes", f->count);
  else if (f->m == 0)
    lua_pushfstring(L, "lagrange, n = %d", f->count - 1);
  else
    lua_pushfstring(L, "rational, n = %d, m = %d", f->count - 1, f->m);
  lua_pushfstring(L, RDC_INTERPOLANT "(%s%s, on [%f, %f])", parts[1] ? "complex " : "",
                  lua_tostring(L, -1), f->domain.a, f->domain.b);
  return 1;
}

void rdc_open_interpolant(lua_State *L) {
  static const rdc_entry metamethods[] = {
      {"__call", interpolant_call}, {"__tostring", interpolant_tostring}, {0}};
  static const rdc_entry calls[] = {{"nodes", interpolant_nodes},
                                    {"values", interpolant_values},
                                    {"real", interpolant_real},
                                    {"imag", interpolant_imag},
                                    {"domain", interpolant_domain},
                                    {"integral", interpolant_integral},
                                    {"derivative", interpolant_derivative},
                                    {"basis", interpolant_basis},
                                    {"lebesgue", interpolant_lebesgue},
                                    {0}};
  static const rdc_entry constructor[] = {{"Interpolant", rdc_new_interpolant}, {0}};
  rdc_define_type(L, RDC_INTERPOLANT, metamethods, calls);
  rdc_register(L, constructor);
}

/* The userdata types, as each other and the module see them. */
#ifndef RDC_BIND_TYPES_H
#define RDC_BIND_TYPES_H

#include "approx/interpolant.h"
#include "base/sampler.h"
#include "bind/call.h"

#define RDC_WEIGHT "rdc.Weight"
#define RDC_INTERPOLANT "rdc.Interpolant"
#define RDC_PROBLEM "rdc.Problem"
#define RDC_KERNEL "rdc.Kernel"

/* Each defines its type and sets its constructor in the module, which is on top of the stack. */
void rdc_open_weight(lua_State *L);
void rdc_open_interpolant(lua_State *L);
void rdc_open_problem(lua_State *L);

/* A Weight or {alpha, beta}. */
rdc_weight rdc_arg_weight(rdc_call *call, int index);

/* Pushes a copy of f. Nystrom's formula keeps the functions at the two stack indices. */
void rdc_push_interpolant(rdc_call *call, const rdc_interpolant *f, int kernel, int rhs);

/* The sampler of the Interpolant at `index`. */
rdc_sampler *rdc_interpolant_sampler(rdc_call *call, int index, const char *name);

/* The sampler of the native kernel at `index`. */
rdc_sampler *rdc_native_sampler(rdc_call *call, int index, bool metered);

#endif

/* The userdata types, as each other and the module see them. */
#ifndef RDC_BIND_TYPES_H
#define RDC_BIND_TYPES_H

#include "approx/interpolant.h"
#include "base/function.h"
#include "bind/call.h"
#include "lua/complex_type.h"
#include "lua/interpolant_type.h"

#define RDC_WEIGHT "rdc.Weight"
#define RDC_PROBLEM "rdc.Problem"
#define RDC_KERNEL "rdc.Kernel"

/* Each defines its type and sets its constructor in the module, which is on top of the stack. */
void rdc_open_weight(lua_State *L);
void rdc_open_interpolant(lua_State *L);
void rdc_open_problem(lua_State *L);

/* A Weight or {alpha, beta}. */
rdc_weight rdc_arg_weight(rdc_call *call, int index, const char *what);

/* Pushes a copy of re + i im, where im may be NULL. The two have one domain. Nystrom's formula has
 * a user value, which nystrom.h fills. */
void rdc_push_parts(rdc_call *call, const rdc_interpolant *re, const rdc_interpolant *im);

/* The function rdc.Interpolant. */
int rdc_new_interpolant(rdc_call *call);

/* Pushes the interpolant of the given values at the nodes of `shape`; im may be NULL. */
void rdc_push_interpolated(rdc_call *call, const rdc_interpolant *shape, const double *re,
                           const double *im);

/* The samplers of the Interpolant at `index`. */
rdc_sampler_parts rdc_interpolant_samplers(rdc_call *call, int index, const char *name);

/* The samplers of the native kernel at `index`. */
rdc_sampler_parts rdc_native_samplers(rdc_call *call, int index, const char *name, bool metered);

#endif

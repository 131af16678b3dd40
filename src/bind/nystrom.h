/* The functions that a Nystrom solution calls at each evaluation. They are in its user value. */
#ifndef RDC_BIND_NYSTROM_H
#define RDC_BIND_NYSTROM_H

#include "approx/interpolant.h"
#include "bind/form.h"

/* Gives those of an unknown's equation to the solution on top of the stack. The Problem is at stack
 * index 1, and the right-hand side, which was loaded as `rhs`, at `rhs_index`. */
void rdc_attach_functions(rdc_call *call, const rdc_form *form, const rdc_statement *statement,
                          int unknown, int rhs_index, rdc_sampler_parts rhs);

/* The samplers of the solution at `index`, which has these parts. */
rdc_sampler_parts rdc_nystrom_samplers(rdc_call *call, int index, const char *name,
                                       const rdc_interpolant *const parts[2]);

#endif

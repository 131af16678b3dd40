/* The integral of an interpolant times a given function, by the adaptive quadrature. */
#ifndef RDC_GOAL_INTEGRAL_H
#define RDC_GOAL_INTEGRAL_H

#include "approx/interpolant.h"
#include "base/function.h"

/* The integral of f phi over the domain of f, where each may be complex. `values` samples f. */
rdc_status rdc_integral_of_parts(rdc_context *cx, const rdc_interpolant *const f[2],
                                 rdc_sampler_parts values, rdc_sampler_parts phi,
                                 double integral[2]);

#endif

/* The integral of an interpolant times a given function, by the adaptive quadrature. */
#ifndef RDC_GOAL_INTEGRAL_H
#define RDC_GOAL_INTEGRAL_H

#include "approx/interpolant.h"
#include "base/sampler.h"

/* The integral of f phi over the domain of f. `values` samples f. */
rdc_status rdc_integral(rdc_context *cx, const rdc_interpolant *f, rdc_sampler *values,
                        rdc_sampler *phi, double *integral);

#endif

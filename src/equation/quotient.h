/* A function of x, or a kernel, over a coefficient c(x). */
#ifndef RDC_EQUATION_QUOTIENT_H
#define RDC_EQUATION_QUOTIENT_H

#include "base/function.h"

/* Replaces the parts of f by those of f / c. */
rdc_status rdc_divide(rdc_context *cx, rdc_sampler_parts c, rdc_sampler_parts *f);

/* The moduli of c at some points. */
rdc_status rdc_sample_moduli(rdc_context *cx, rdc_sampler_parts c, int count, const double *x,
                             double *moduli);

#endif

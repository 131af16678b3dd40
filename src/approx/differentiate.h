/* The derivative of an interpolant, as another. */
#ifndef RDC_APPROX_DIFFERENTIATE_H
#define RDC_APPROX_DIFFERENTIATE_H

#include "approx/interpolant.h"

/* For any kind but Nystrom's formula. It is in scratch memory, and nothing else is left there. */
rdc_status rdc_differentiate_interpolant(rdc_context *cx, const rdc_interpolant *f,
                                         rdc_interpolant **slope);

#endif

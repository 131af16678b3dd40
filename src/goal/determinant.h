/* The Fredholm determinant det(I - lambda K), to a relative tolerance. */
#ifndef RDC_GOAL_DETERMINANT_H
#define RDC_GOAL_DETERMINANT_H

#include "goal/job.h"

rdc_determiner rdc_determinant_adaptive;

/* exp(logarithm), unless that is outside the range of a double. */
rdc_status rdc_determinant_from(rdc_context *cx, double complex logarithm,
                                double complex *determinant);

#endif

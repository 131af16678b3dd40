/* Residuals that are noise in the data, which no mesh can resolve. */
#ifndef RDC_ADAPT_NOISE_H
#define RDC_ADAPT_NOISE_H

#include "adapt/candidate.h"

/* Marks the panel as noisy if it is so throughout, or is too rough for any mesh in the budget. */
rdc_status rdc_test_for_noise(rdc_candidate *p);

/* A formula such as (exp(x) - 1) / x loses its digits just beside an end. So long as the residual
 * there is no more than that noise, the outermost test point moves in until the noise is harmless.
 */
rdc_status rdc_avoid_noisy_end(rdc_candidate *p, int side);

#endif

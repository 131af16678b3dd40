/* The boundary layer that a ridge along the diagonal makes where the solution ends or jumps. */
#ifndef RDC_ADAPT_LAYER_H
#define RDC_ADAPT_LAYER_H

#include "adapt/candidate.h"

/* Sets the width of the narrowest such ridge at one end of the panel, if that end is sharp and
 * the residual is large there. Otherwise sets 0. */
rdc_status rdc_find_layer(const rdc_candidate *p, int side, double *width);

#endif

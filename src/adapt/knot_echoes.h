/* The kinks that a kernel's moving knots leave in the solution, where they cross an end of the
 * integral. A table of x - y in a Volterra equation leaves one at each of its knots. Beyond
 * the table those have echoes in turn, which are the next *generation*. */
#ifndef RDC_ADAPT_KNOT_ECHOES_H
#define RDC_ADAPT_KNOT_ECHOES_H

#include "adapt/candidate.h"

/* Cuts at all that the panel has of the earliest generation, if the tables are too rough for its
 * target, or if refinement has `stalled`. */
rdc_status rdc_cut_at_knot_echoes(rdc_candidate *p, bool stalled);

#endif

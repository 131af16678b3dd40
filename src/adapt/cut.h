/* Cuts at the very place where a solution jumps, kinks or peaks. */
#ifndef RDC_ADAPT_CUT_H
#define RDC_ADAPT_CUT_H

#include "adapt/candidate.h"

/* For a residual whose locus is a peak inside. */
rdc_status rdc_cut_at_peak(rdc_candidate *p);

/* For one whose locus is an end, which may really be a jump between the end and the first node. */
rdc_status rdc_cut_before_nodes(rdc_candidate *p, int side);

/* For one that was found in a blind spot: cuts on both sides of that. */
rdc_status rdc_cut_around_spot(rdc_candidate *p);

#endif

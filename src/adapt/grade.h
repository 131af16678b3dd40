/* Panels that shrink geometrically towards a singular end. */
#ifndef RDC_ADAPT_GRADE_H
#define RDC_ADAPT_GRADE_H

#include "adapt/candidate.h"

/* Grades towards the chosen ends (0 left, 1 right), as far as there is room. */
rdc_status rdc_grade(rdc_candidate *p, const bool chosen[2]);

/* The same if the residual comes from a boundary layer at either end, and down to its width. */
rdc_status rdc_grade_to_layers(rdc_candidate *p);

#endif

/* Values at the edges where a solution jumps or is too steep for its polynomials. */
#ifndef RDC_SOLVE_ADAPTIVE_PIN_H
#define RDC_SOLVE_ADAPTIVE_PIN_H

#include "solve/adaptive/survey.h"

/* Sets F to the values at edge k of the survey's first `count` functions, if any of them differs
 * from its polynomial by about what is `allowed`, and otherwise to NaN. */
rdc_status rdc_pin(rdc_mesh *mesh, const rdc_survey *survey, int k, int count, double allowed,
                   double *F);

#endif

/* From the findings of a survey to a better mesh. */
#ifndef RDC_SOLVE_ADAPTIVE_REFINE_H
#define RDC_SOLVE_ADAPTIVE_REFINE_H

#include "solve/adaptive/survey.h"

/* Refines each cell whose bound exceeds its target in one of the surveys, if that can help. */
rdc_status rdc_refine(rdc_mesh *mesh, int count, const rdc_survey *surveys, bool *changed);

#endif

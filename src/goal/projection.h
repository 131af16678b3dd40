/* The part of a linear operator that a mesh cannot represent. */
#ifndef RDC_GOAL_PROJECTION_H
#define RDC_GOAL_PROJECTION_H

#include "equation/collocation.h"

/* Gives for each panel about the largest |K v - P K v| on it over all v whose unknowns are at
 * most their `units`, where P interpolates at the nodes. Moving point terms are left out. */
rdc_status rdc_projection_errors(rdc_collocation *c, const double *units, double **errors);

#endif

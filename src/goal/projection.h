/* The part of an operator with one term that a mesh cannot represent. */
#ifndef RDC_GOAL_PROJECTION_H
#define RDC_GOAL_PROJECTION_H

#include "equation/collocation.h"

/* Gives for each panel about the largest |K v - P K v| on it over all v with |v| <= 1, where P
 * interpolates at the nodes. */
rdc_status rdc_projection_errors(rdc_collocation *c, double **errors);

#endif

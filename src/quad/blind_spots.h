/* What a rule's samples cannot vouch for in the rows of a kernel that has a formula. */
#ifndef RDC_QUAD_BLIND_SPOTS_H
#define RDC_QUAD_BLIND_SPOTS_H

#include "quad/workspace.h"

/* Samples the blind spots of the workspace's rows, which have their misfits. A row that has there
 * what its error does not cover gets a detour around it. */
rdc_status rdc_check_blind_spots(rdc_quadrature *q, rdc_subinterval part);

#endif

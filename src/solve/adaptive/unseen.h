/* The part of an operator that a mesh cannot represent. */
#ifndef RDC_SOLVE_ADAPTIVE_UNSEEN_H
#define RDC_SOLVE_ADAPTIVE_UNSEEN_H

#include "solve/adaptive/mesh.h"

/* Gives for each cell about the largest |K v - P K v| on it over all v with |v| <= 1, where P
 * interpolates at the nodes. */
rdc_status rdc_unseen_part(rdc_mesh *mesh, double **unseen);

#endif

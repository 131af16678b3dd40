/* The mesh for many modes, foreseen from that for a few. */
#ifndef RDC_GOAL_WAVES_H
#define RDC_GOAL_WAVES_H

#include "equation/mesh.h"
#include "linalg/arnoldi.h"

/* Divides the panels until they can hold `wanted` modes with residuals of `accuracy`, if these go
 * on as the `few` of this mesh began. */
rdc_status rdc_make_room_for_modes(rdc_mesh *mesh, const rdc_spectrum *few, int wanted,
                                   double accuracy);

#endif

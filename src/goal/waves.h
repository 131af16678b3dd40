/* The mesh for many modes, foreseen from that for a few. */
#ifndef RDC_GOAL_WAVES_H
#define RDC_GOAL_WAVES_H

#include "adapt/residual.h"
#include "linalg/arnoldi.h"

/* Divides the panels until they can hold `wanted` modes with residuals of `accuracy`, if these go
 * on as the `few` of this mesh began. */
rdc_status rdc_make_room_for_modes(rdc_mesh *mesh, const rdc_spectrum *few, int wanted,
                                   double accuracy);

/* Waves that are shorter towards one end of a panel leave a residual like that of a singularity. So
 * a panel that misses its target and is crowded with waves is marked, and loses that target. */
void rdc_bisect_for_waves(const rdc_mesh *mesh, rdc_residuals *set, bool *bisect);

#endif

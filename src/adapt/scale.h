/* What the errors of a function are relative to. F is over the mesh's nodes, or all its points. */
#ifndef RDC_ADAPT_SCALE_H
#define RDC_ADAPT_SCALE_H

#include "equation/mesh.h"

/* Whether F grows without bound into a sliver of the unknown, going by the nodes. */
bool rdc_is_unbounded(const rdc_mesh *mesh, int unknown, const double *F);

/* The largest |F| on the unknown's panels, or the mean if F is unbounded. It is never 0. */
double rdc_error_scale(const rdc_mesh *mesh, int unknown, const double *F, bool tests);

#endif

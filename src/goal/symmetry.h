/* Whether the operator of a linear equation is self-adjoint in L2(w), as far as samples can tell:
 * whether k_ij(x, y) is the conjugate of k_ji(y, x), with one weight for each unknown. */
#ifndef RDC_GOAL_SYMMETRY_H
#define RDC_GOAL_SYMMETRY_H

#include "equation/mesh.h"

/* The kernels need not be prepared. */
rdc_status rdc_looks_symmetric(rdc_context *cx, const rdc_equation *equation, bool *symmetric);

/* The w of an unknown: that of the first integral over it. */
rdc_weight rdc_weight_of(const rdc_equation *equation, int unknown);

/* The weights of the nodes in the inner product of L2(w), in a new array. */
rdc_status rdc_weigh_nodes(rdc_mesh *mesh, double **weights);

#endif

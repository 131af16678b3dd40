/* The integral of a kernel against a density of very many pieces, for many rows.
 *
 * The pieces are gathered into a binary tree, whose nodes have the density's moments against their
 * own basis. A row that is a polynomial on a node needs only those. It goes down to the pieces only
 * where it is not, so that its cost goes as the logarithm of their number. */
#ifndef RDC_GOAL_DENSITY_TREE_H
#define RDC_GOAL_DENSITY_TREE_H

#include "quad/integral.h"

typedef struct rdc_density_tree rdc_density_tree;

/* In scratch memory. It is NULL if there are too few edges for it to pay. The density is in x, and
 * the kernel is prepared. */
rdc_status rdc_new_density_tree(rdc_context *cx, const rdc_kernel *kernel, rdc_sampler *density,
                                rdc_edges edges, rdc_density_tree **tree);

/* As rdc_integrate, where q is for the kernel times the density. */
rdc_status rdc_integrate_by_tree(rdc_density_tree *tree, rdc_quadrature *q, int count,
                                 const double *x, double *sums, double *errors);

#endif

/* The blocks of an operator between its clusters.
 *
 * A vector on a cluster is in *tree order*: that on its first half and then that on its second, and
 * on a cluster with no halves its ranges in turn. */
#ifndef RDC_LINALG_CLUSTER_H
#define RDC_LINALG_CLUSTER_H

#include "linalg/operator.h"

typedef struct {
  const rdc_operator *op;
  int *places; /* of each index in tree order; NULL if that is the operator's own order */
} rdc_ordering;

rdc_status rdc_ordering_init(rdc_context *cx, const rdc_operator *op, rdc_ordering *ordering);

/* From the operator's order to tree order, or back, in place. */
rdc_status rdc_reorder(rdc_context *cx, const rdc_ordering *ordering, bool back, int count,
                       double *v);

/* A cluster, and where it begins in tree order. */
typedef struct {
  const rdc_cluster *cluster;
  int first;
} rdc_placed_cluster;

rdc_placed_cluster rdc_half_of(rdc_placed_cluster whole, int side);

/* It acts on vectors in tree order, and has only its whole window. */
typedef struct {
  rdc_operator op;
  const rdc_ordering *ordering;
  rdc_placed_cluster rows, columns;
} rdc_cluster_block;

rdc_cluster_block rdc_cluster_block_of(const rdc_ordering *ordering, rdc_placed_cluster rows,
                                       rdc_placed_cluster columns);

/* Whether the operator says so. */
bool rdc_cluster_block_is_zero(const rdc_cluster_block *block);

#endif

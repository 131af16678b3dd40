/* One term of a collocation operator: its moments on its unknown's panels, for the nodes and the
 * test points of its equation. */
#ifndef RDC_EQUATION_BLOCK_H
#define RDC_EQUATION_BLOCK_H

#include "equation/collocation.h"
#include "equation/tile.h"

/* A rectangle of a block's rows at the nodes, as an operator. */
typedef struct {
  rdc_operator op;
  const struct rdc_block *block;
  int row, column; /* of its corner, among the mesh's nodes */
} rdc_block_view;

typedef struct rdc_block {
  rdc_block_view whole;
  const rdc_term *term;
  rdc_quadrature *q;
  int first_density;
  const double *x; /* of the mesh's points, in the kernel's coordinate */
  rdc_tile *root;
  rdc_tile **leaves; /* those that are not zero */
  int leaf_count;
  size_t leaf_capacity;
} rdc_block;

rdc_block_view rdc_block_view_of(const rdc_block *block, rdc_range rows, rdc_range columns);

static inline rdc_block *rdc_end_of_blocks(const rdc_collocation *c) {
  return c->blocks + c->equation->term_count;
}

/* Where a tile's columns begin in a density. */
static inline int rdc_tile_density(const rdc_block *block, const rdc_tile *tile) {
  return block->first_density + tile->columns.first.first - block->root->columns.first.first;
}

#endif

/* How a collocation operator holds its entries. Each term has two dense blocks: its moments on its
 * unknown's panels for the nodes of its equation, and for the test points. */
#ifndef RDC_EQUATION_BLOCK_H
#define RDC_EQUATION_BLOCK_H

#include "base/vector.h"
#include "equation/collocation.h"

typedef struct rdc_block {
  rdc_dense_operator dense;
  double *errors; /* a row of `panels` for each row; NaN marks moments that are missing */
  const rdc_term *term;
  rdc_quadrature *q;
  bool tests;
  int first_row, first_density;
  rdc_position start; /* of the columns */
  int panels;
} rdc_block;

static inline int rdc_block_count(const rdc_collocation *c) { return 2 * c->equation->term_count; }

/* The block's row at the first point of a panel, and the largest gain from its rows there. That is
 * 0 if they do nothing to the panel. */
double rdc_block_rows_on(const rdc_collocation *c, const rdc_block *block, const rdc_panel *panel,
                         int *first);

/* The largest of a density of magnitudes on panel k of the block's columns. */
static inline double rdc_block_size_on(const rdc_collocation *c, const rdc_block *block, int k,
                                       const double *size) {
  const rdc_panel *panel = c->mesh.panels[block->start.index + k];
  int column = panel->at.first - block->start.first;
  return rdc_largest(panel->order, size + block->first_density + column);
}

#endif

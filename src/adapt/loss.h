/* How much the terms of an equation can see of a remainder on one panel.
 *
 * A remainder r is orthogonal to the panel's polynomials, so for the interpolant I k of a row
 *
 *     |int k r| = |int (k - I k) r| <= max |r| int |k - I k|. */
#ifndef RDC_ADAPT_LOSS_H
#define RDC_ADAPT_LOSS_H

#include "equation/mesh.h"

typedef struct rdc_panel_loss {
  bool measured;
  bool plain;  /* the polynomials hold too little of some row, and r counts as a residual does */
  double norm; /* the largest integral of |k| */
  double near; /* and of |k - I k|, in the rows of its own unknown that are near the panel */
  double *far; /* and in the other rows, for each equation */
} rdc_panel_loss;

/* The rows that count as near. */
static inline rdc_interval rdc_near_rows(const rdc_basis *basis) {
  return (rdc_interval){2 * basis->lo - basis->hi, 2 * basis->hi - basis->lo};
}

/* For a panel of an unknown, which need not be one of the mesh's. The multipliers are included. */
rdc_status rdc_measure_loss(const rdc_mesh *mesh, int unknown, const rdc_gauss_basis *gauss,
                            rdc_panel_loss *loss);

#endif

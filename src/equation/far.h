/* The far tiles of tile.h. Rows are at points x in the kernel's coordinate. */
#ifndef RDC_EQUATION_FAR_H
#define RDC_EQUATION_FAR_H

#include "equation/tile.h"

/* The highest rank that is worth looking for in a tile, or 0. */
int rdc_worthwhile_rank(const rdc_tile *tile);

/* Makes a tile that has only its spans a far one, or a zero one, if it can. x is over all the
 * mesh's points. If it cannot, the tile is marked as split. */
rdc_status rdc_try_far_tile(const rdc_mesh *mesh, rdc_quadrature *q, const double *x,
                            rdc_tile *tile);

/* A far tile's part of a window that holds all its test points and its columns. */
rdc_status rdc_add_far_tests(const rdc_quadrature *q, const rdc_tile *tile, const double *x,
                             const rdc_window *window);

/* Samples some rows at the tile's y, those of the checks included. Sets *valid if its rule holds in
 * all of them. */
rdc_status rdc_sample_far_rows(const rdc_quadrature *q, const rdc_tile *tile, int count,
                               const double *x, double *values, bool *valid);

#endif

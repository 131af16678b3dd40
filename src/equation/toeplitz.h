/* The Toeplitz tiles of tile.h. */
#ifndef RDC_EQUATION_TOEPLITZ_H
#define RDC_EQUATION_TOEPLITZ_H

#include "equation/tile.h"

/* Whether a tile that has only its spans is of a table of x - y, on panels that are all alike. */
bool rdc_may_be_toeplitz(const rdc_mesh *mesh, const rdc_term *term, const rdc_tile *tile);

/* Whether a part of it might be, since each of its sides has some such panels in a row. */
bool rdc_may_have_toeplitz_part(const rdc_mesh *mesh, const rdc_term *term, const rdc_tile *tile);

rdc_status rdc_make_toeplitz_tile(const rdc_mesh *mesh, rdc_quadrature *q, rdc_tile *tile);

#endif

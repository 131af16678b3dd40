/* Which tiles a term has on a mesh, and what they keep of those on the last. */
#ifndef RDC_EQUATION_TILING_H
#define RDC_EQUATION_TILING_H

#include "equation/rows.h"

/* Replaces the block's tiles and lists their leaves. The dense ones are left with moments missing.
 * `at` is over all the mesh's points. Unless `compressed`, there is one dense tile. */
rdc_status rdc_retile(rdc_collocation *c, rdc_block *block, const rdc_readings *at,
                      bool compressed);

/* The rows of a dense tile, at its nodes or at its test points. */
rdc_rows rdc_rows_of_tile(const rdc_tile *tile, bool tests);

#endif

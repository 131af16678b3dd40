/* What interpolation on one panel loses of the columns of a linear operator. */
#ifndef RDC_GOAL_COLUMNS_H
#define RDC_GOAL_COLUMNS_H

#include "equation/mesh.h"

/* At each test point x, the integrals over y of |k(x, y) - (P k(., y))(x)| and of |k(x, y)|. */
typedef struct {
  double errors[RDC_MAX_TESTS], norms[RDC_MAX_TESTS];
} rdc_column_loss;

/* The integrals over each unknown count by its unit, which may be 0. The panel need not be
 * numbered. `finely` takes the columns of the panel itself densely, and counts what they lose by
 * its norm in L2, which bounds an eigenvalue as well and is far smaller for a kink. */
rdc_status rdc_interpolate_columns(const rdc_mesh *mesh, const rdc_panel *panel,
                                   const double *units, bool finely, rdc_column_loss *loss);

#endif

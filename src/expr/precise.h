/* A formula's value in double-double arithmetic, for where doubles leave it too few digits. */
#ifndef RDC_EXPR_PRECISE_H
#define RDC_EXPR_PRECISE_H

#include "base/wide.h"
#include "expr/formula.h"

/* `nodes` has room for rdc_precise_room. If `same_x`, they are those of a call with this x, and the
 * work on x alone is not repeated. Returns the work, in nodes visited. */
double rdc_evaluate_precisely(const rdc_formula *formula, rdc_wide x, rdc_wide y,
                              const double *further, bool same_x, rdc_bounded *nodes);

/* Twins take a second value of each node, and an error. */
static inline int rdc_precise_room(const rdc_formula *formula) {
  return (formula->twins ? 3 : 1) * formula->count;
}

#endif

/* The jets of the smooth functions. Each states its range, its derivative and its scale. */
#ifndef RDC_EXPR_JET_FUNCTIONS_H
#define RDC_EXPR_JET_FUNCTIONS_H

#include "expr/jet.h"

/* As the functions of jet.h. Returns false if nothing is known of this one on these arguments. */
bool rdc_jet_function(const rdc_box *box, rdc_op op, rdc_jet *out, const rdc_jet *a,
                      const rdc_jet *b);

#endif

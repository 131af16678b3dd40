/* The jets of the special functions, from their outlines. */
#ifndef RDC_EXPR_JET_SPECIAL_H
#define RDC_EXPR_JET_SPECIAL_H

#include "expr/jet.h"

/* As rdc_jet_function, for an operation that is a special function. */
bool rdc_jet_special(const rdc_box *box, rdc_op op, rdc_jet *out,
                     const rdc_jet *const operands[RDC_OPERANDS]);

#endif

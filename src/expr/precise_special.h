/* A special function of double-double arguments, with a bound on its error. */
#ifndef RDC_EXPR_PRECISE_SPECIAL_H
#define RDC_EXPR_PRECISE_SPECIAL_H

#include "base/wide.h"
#include "expr/formula.h"

/* A slope that has no formula is a difference over this part of its argument. */
static const double RDC_DIFFERENCE_STEP = 0x1p-20;

/* The error of the function itself is `shared` if its twins have the same, and otherwise its own.
 */
typedef struct {
  rdc_bounded own;
  double shared;
} rdc_special_value;

/* `nodes` has the values of the nodes before it, and `shared` their shared errors. If that is NULL,
 * twins are taken for strangers. */
rdc_special_value rdc_precise_special(const rdc_formula *formula, const rdc_formula_node *node,
                                      const rdc_bounded *nodes, const double *shared);

#endif

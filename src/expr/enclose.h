/* The enclosure of a formula on a box. jet.h has the method. */
#ifndef RDC_EXPR_ENCLOSE_H
#define RDC_EXPR_ENCLOSE_H

#include "base/function.h"
#include "expr/formula.h"
#include "expr/jet.h"

/* `jets` is room for one a node. Returns the work, in the units of rdc_tick. */
double rdc_enclose_formula(const rdc_formula *formula, const rdc_box *box,
                           const rdc_argument *further, rdc_jet *jets, rdc_enclosure *enclosure);

#endif

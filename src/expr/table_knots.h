/* Where a formula's arguments reach the knots of its tables. */
#ifndef RDC_EXPR_TABLE_KNOTS_H
#define RDC_EXPR_TABLE_KNOTS_H

#include "base/interval.h"
#include "base/knots.h"
#include "expr/formula.h"

bool rdc_reads_table(const rdc_formula *formula);

/* As `knots` in an rdc_sampler. It lists those of a table whose argument depends on x alone, on y
 * alone, or on one combination such as x - y. It also marks the nodes that are `listed`. */
rdc_status rdc_find_table_knots(rdc_context *cx, const rdc_formula *formula,
                                const rdc_interval box[2], rdc_knots *knots);

#endif

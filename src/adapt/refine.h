/* From one mesh to the next. */
#ifndef RDC_ADAPT_REFINE_H
#define RDC_ADAPT_REFINE_H

#include "adapt/residual.h"

/* Refines each panel whose bound, or whose quadrature error towards infinity, is above its target
 * in one of the sets, if a finer mesh can help. Of the others, it bisects those that are marked in
 * `bisect`. The caller commits the next mesh. */
rdc_status rdc_refine(rdc_collocation *c, int count, const rdc_residuals *sets, const bool *bisect,
                      bool *changed);

#endif

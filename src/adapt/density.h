/* The check of averaged densities. Each is fitted as a right-hand side is, so that nothing in it
 * passes unseen, and then has an exact projection and a remainder of its own. */
#ifndef RDC_ADAPT_DENSITY_H
#define RDC_ADAPT_DENSITY_H

#include "adapt/average.h"

/* For the solution p at the nodes, whose densities were the latest. Corrects the rules by their
 * defects, and sets *defect to the largest of those, relative to its density. */
rdc_status rdc_fit_densities(rdc_averages *all, const double *p, double *defect);

/* Of a term on an averaged panel, for the worse of its parts and without its multiplier. The
 * `error` includes the defect. Both are infinite where the density has no fit. */
rdc_remainder rdc_density_remainder(const rdc_equation *equation, const rdc_averaged_panel *panel,
                                    int term);

#endif

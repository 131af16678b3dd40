/* The error estimate of some modes, and what it asks of the next mesh. */
#ifndef RDC_GOAL_MODE_ERROR_H
#define RDC_GOAL_MODE_ERROR_H

#include "adapt/loop.h"
#include "equation/gauge.h"
#include "goal/mode_search.h"
#include "goal/projection.h"

/* Of the estimate, for modes in a gauge: what their products with exp(u) may lose. */
static const double RDC_UNGAUGED_SHARE = 1.0 / 8;

/* The attempt has their residuals as its one set, and they are to be brought within `tol`. `gauges`
 * are those that the equation is in, or NULL. */
rdc_status rdc_assess_modes(const rdc_mode_search *search, rdc_collocation *c,
                            const rdc_gauge *gauges, double tol, rdc_projections *projections,
                            rdc_attempt *attempt);

#endif

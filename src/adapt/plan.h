/* The panels that data on a mesh of their own ask for. */
#ifndef RDC_ADAPT_PLAN_H
#define RDC_ADAPT_PLAN_H

#include "adapt/data.h"

/* Gives a plan to each panel of the first set whose remainders are in excess, and to each that a
 * small unfitted piece keeps from being projected. *nodes is the number in all the plans. */
rdc_status rdc_plan_for_data(rdc_mesh *mesh, rdc_data *data, int count, rdc_residuals *sets,
                             double *nodes);

/* Adds a panel's parts to the next mesh. */
rdc_status rdc_add_planned_parts(rdc_mesh *mesh, const rdc_panel *panel, const rdc_plan *plan);

#endif

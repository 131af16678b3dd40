/* From the modes g in a gauge to the operator's own, f = exp(u) g. */
#ifndef RDC_GOAL_UNGAUGE_H
#define RDC_GOAL_UNGAUGE_H

#include "equation/gauge.h"
#include "equation/mesh.h"

/* Sets gains[k] to the most by which a residual on panel k is larger beside its f than beside its
 * g, over `count` modes. Each has `parts` vectors over the nodes. */
rdc_status rdc_gauge_gains(const rdc_mesh *mesh, const rdc_gauge *gauges, int count, int parts,
                           const double *vectors, double *gains);

/* Whether exp(u) varies enough on a panel for its halves to have far different gains. */
bool rdc_gauge_is_steep(const rdc_gauge *gauges, const rdc_panel *panel);

/* Replaces `count` vectors of functions, in the order of equation/equation.h, by their products
 * with exp(u) and a common constant. These are on finer panels, on which each keeps its accuracy
 * beside its own size there, since the operator may magnify an error as much as exp(u) varies. What
 * that adds to a residual is about what is `allowed`. */
rdc_status rdc_ungauge(rdc_context *cx, const rdc_gauge *gauges, int unknowns, int count,
                       double allowed, rdc_interpolant **f);

#endif

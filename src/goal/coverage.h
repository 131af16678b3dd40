/* Whether a mesh covers all that a nonlinear equation does to a function: its densities, its guess,
 * and what is narrow in its relations. */
#ifndef RDC_GOAL_COVERAGE_H
#define RDC_GOAL_COVERAGE_H

#include "adapt/data.h"
#include "adapt/loop.h"
#include "adapt/propagation.h"

/* A polynomial f does not make u(y, f) one. So for each nonlinearity, this appends to the
 * solution's residuals how well the mesh represents its density. `f` has a curve for each
 * component. */
rdc_status rdc_measure_densities(rdc_collocation *c, const rdc_curve *f, const rdc_data *data,
                                 rdc_propagation *of);

/* Probes a solution's residual where its relations are narrow in x, or in a term that passes by. */
rdc_status rdc_probe_relations(rdc_collocation *c, rdc_residuals *set, double tol);

/* A guess says which solution is meant only if the mesh holds it, and its densities. If a finer one
 * would do better, this makes the attempt provisional. */
rdc_status rdc_resolve_guesses(rdc_collocation *c, rdc_attempt *attempt);

#endif

/* An error estimate, and the terms of it that each panel has by itself. docs/estimate.md derives
 * it, and propagation.h has the terms that reach from one panel to another. */
#ifndef RDC_ADAPT_ESTIMATE_H
#define RDC_ADAPT_ESTIMATE_H

#include "adapt/residual.h"

/* The tolerance is shared out. Half goes to each panel's own residual, a quarter to the effect of
 * all of them on each other, and an eighth to quadrature. Rounding may have what is not used. */
static const double RDC_LOCAL_SHARE = 1.0 / 2, RDC_PROPAGATED_SHARE = 1.0 / 4,
                    RDC_QUADRATURE_SHARE = 1.0 / 8;

/* Where the rounding unit is amplified beyond this, a problem is as good as singular. */
static const double RDC_NEARLY_SINGULAR = 1e-3;

/* By what would reduce it: a finer mesh, a tighter quadrature, or nothing. Each is relative, like
 * tol. */
typedef struct {
  double residual, quadrature, rounding;
  double condition;
  rdc_diagnosis place; /* where the residual matters most, and what is there */
} rdc_estimate;

static inline double rdc_estimate_total(const rdc_estimate *e) {
  return e->residual + e->quadrature + e->rounding;
}

/* How often the worst function there turns, by more than the part `ripple` of its residual. */
int rdc_count_turns(const rdc_mesh *mesh, const rdc_residuals *set, const rdc_panel *panel,
                    double ripple);

/* Whether that has more waves than the panel can hold. */
bool rdc_oscillates_on(const rdc_mesh *mesh, const rdc_residuals *set, const rdc_panel *panel);

/* The `place` of an estimate whose residual matters most on this panel. */
rdc_diagnosis rdc_place_of(const rdc_mesh *mesh, const rdc_residuals *set, const rdc_panel *panel);

/* Adds the largest residual outside the slivers, and gives each panel a target within `tol`. */
void rdc_add_local_error(const rdc_mesh *mesh, rdc_residuals *set, double tol, rdc_estimate *e);

/* Adds the largest errors of the rows outside the slivers, for a goal that propagates none. */
void rdc_add_row_errors(const rdc_mesh *mesh, const rdc_residuals *set, rdc_estimate *e);

#endif

/* Polynomials on panels, in barycentric form.
 *
 * A panel's basis belongs to its nodes as they were rounded, not as they were meant, so it is
 * exact however narrow the panel or far from the origin. Panels are in the coordinate t of
 * domain.h, and each holds its left edge. */
#ifndef RDC_APPROX_PIECEWISE_H
#define RDC_APPROX_PIECEWISE_H

#include "approx/interpolant.h"

typedef struct {
  double lo, hi;
  int order;                 /* the number of nodes */
  const double *place;       /* of each node: (t - lo) / (hi - lo) */
  const double *barycentric; /* 1 / prod_{k != j} (place_j - place_k), up to a common factor */
} rdc_panel;

void rdc_barycentric_weights(int order, const double *place, double *barycentric);

/* The panel's Lagrange basis at a place, and the polynomial with the given values at t. */
void rdc_panel_basis(const rdc_panel *panel, double place, double *basis);
double rdc_panel_value(const rdc_panel *panel, const double *values, double t);

/* Row k of `bases` is scale[k] times the basis at place[k]. */
void rdc_panel_bases(const rdc_panel *panel, int count, const double *place, const double *scale,
                     double *bases);

/* `nodes` holds the t of all the panels' nodes, in order. */
rdc_status rdc_piecewise_shape(rdc_context *cx, rdc_domain domain, int count,
                               const rdc_panel *panels, const double *nodes,
                               rdc_interpolant **shape);

/* Panel k of f; its values begin at index *first. */
rdc_panel rdc_piecewise_panel(const rdc_interpolant *f, int k, int *first);

/* As rdc_interpolate. Any of the `length` values beyond the nodes' are for the edges of a piecewise
 * shape: f takes those that are not NaN, where it jumps or is too steep for a polynomial. */
rdc_status rdc_interpolate_pinned(rdc_context *cx, const rdc_interpolant *shape,
                                  const double *values, int length, rdc_interpolant **f);

rdc_status rdc_piecewise_evaluate(rdc_context *cx, const rdc_interpolant *f, int count,
                                  const double *x, double *values);

#endif

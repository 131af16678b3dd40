/* Polynomials on panels, in barycentric form.
 *
 * A panel's basis belongs to its nodes as they were rounded, not as they were meant, so it is
 * exact however narrow the panel or far from the origin. Panels are in the coordinate t of
 * domain.h, and each holds its left edge.
 *
 * Where a function jumps, or is too steep for a polynomial, it has an edge value. These follow the
 * values at the nodes, and are NaN where the polynomial serves. */
#ifndef RDC_APPROX_PIECEWISE_H
#define RDC_APPROX_PIECEWISE_H

#include "approx/interpolant.h"
#include "base/interval.h"

/* The most nodes on a panel of a mesh. Beyond it a bisection gains as much, at less cost. */
enum { RDC_MAX_ORDER = 64 };

/* The Lagrange basis of one panel. */
typedef struct {
  double lo, hi;
  int order;                 /* the number of nodes */
  const double *place;       /* of each node: (t - lo) / (hi - lo) */
  const double *barycentric; /* 1 / prod_{k != j} (place_j - place_k), up to a common factor */
} rdc_basis;

/* With the common factor 4^(1 - order). */
void rdc_barycentric_weights(int order, const double *place, double *barycentric);

/* The basis functions at a place, and the polynomial with the given values at t. */
void rdc_basis_at(const rdc_basis *basis, double place, double *row);
double rdc_basis_value(const rdc_basis *basis, const double *values, double t);

/* Row k of `table` is scale[k] times the basis at place[k]. */
void rdc_basis_table(const rdc_basis *basis, int count, const double *place, const double *scale,
                     double *table);

/* Raises each node's size to the largest ripple there: the amplitude of another node's basis
 * polynomial, times that node's size. */
void rdc_raise_to_ripples(const rdc_basis *basis, double *sizes);

/* `nodes` holds the t of all the panels' nodes, in order. */
rdc_status rdc_piecewise_shape(rdc_context *cx, rdc_domain domain, int count,
                               const rdc_basis *bases, const double *nodes,
                               rdc_interpolant **shape);

/* The same one panel at a time: its shape is complete once each has been set. */
rdc_status rdc_piecewise_new(rdc_context *cx, rdc_domain domain, int panels, int count,
                             rdc_interpolant **shape);
void rdc_set_piece(rdc_interpolant *f, int k, int first, rdc_interval range, int order,
                   const double *nodes);

/* One for each edge: the value there, or NaN where the panel's polynomial gives it. */
static inline double *rdc_edge_values(const rdc_interpolant *f) { return rdc_extras(f); }

/* The panel that holds t, or the nearest. */
int rdc_piecewise_panel_at(const rdc_interpolant *f, double t);

/* That of panel k of f, whose values begin at index *first. */
rdc_basis rdc_piecewise_basis(const rdc_interpolant *f, int k, int *first);

/* The law that continues f from the point t of a tail, by its polynomials before that. */
rdc_tail_law rdc_fit_tail_law(const rdc_interpolant *f, double t);

void rdc_piecewise_evaluate(const rdc_interpolant *f, int count, const double *x, double *values);

#endif

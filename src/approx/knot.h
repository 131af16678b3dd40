/* Where one piece of a fit gives way to the next. */
#ifndef RDC_APPROX_KNOT_H
#define RDC_APPROX_KNOT_H

#include "approx/piece.h"

/* How far the function is from the continuation of a piece at t, and how far it may be. */
typedef struct {
  double t, apart, allowed;
} rdc_departure;

rdc_status rdc_departure_at(const rdc_piece_fitter *own, const rdc_tried_piece *piece, double t,
                            rdc_departure *departure);

static inline bool rdc_has_departed(rdc_departure d) { return !(fabs(d.apart) <= d.allowed); }

/* Finds, to a grain or two, where the function leaves a piece of low order, before `beyond`. The
 * place that is `expected`, which may be NaN, is tried first. */
rdc_status rdc_find_knot(const rdc_piece_fitter *own, const rdc_tried_piece *piece,
                         rdc_departure beyond, double expected, double *knot);

/* Moves the edge between two pieces to the very number at which a jump is. Gives the right one an
 * edge value if it needs that, and raises the errors to what the edge shows. */
rdc_status rdc_settle_edge(const rdc_piece_fitter *own, const rdc_fit *fit, rdc_fit_piece *right);

#endif

/* A piecewise polynomial for a function that can be sampled cheaply: a table, a spline, a fast
 * wave, or rounded values. All is in the coordinate t. */
#ifndef RDC_APPROX_FIT_H
#define RDC_APPROX_FIT_H

#include "approx/domain.h"
#include "approx/series.h"
#include "base/sampler.h"

/* A piece holds its left edge. One of order 0 is *unfitted*: the function is singular there, or
 * overflows, or t has run out. */
typedef struct {
  double lo;
  rdc_interval on;   /* of its series, which is a few numbers short of its edges */
  double error;      /* at most */
  double size;       /* the largest |f| on it */
  double edge_value; /* f at lo where the series does not give that, and otherwise NaN */
  double jump;       /* at lo */
  int first, order;  /* of its coefficients */
  bool knot;         /* it begins at a jump, a kink or a break */
} rdc_fit_piece;

typedef struct {
  rdc_fit_piece *pieces; /* and one more, which has only `lo` and `edge_value` */
  double *coefficients;
  int count;     /* 0 if there is no fit */
  double error;  /* the largest, relative to the larger of the function nearby and the floor */
  double noise;  /* that was smoothed away, or 0 */
  double stuck;  /* if there is no fit: where that was given up */
  bool singular; /* a piece is unfitted for that reason */
} rdc_fit;

typedef struct {
  rdc_sampler *f; /* in x */
  const rdc_domain *domain;
  rdc_interval range;
  rdc_breaks breaks;
  double floor, tol; /* the error is far within tol, unless the function's rounding is not */
  double noise;      /* the most that may be smoothed away */
  int max_pieces;
  int density; /* of the samples, if that is to be above the usual */
} rdc_fit_request;

/* The piece that holds t, or the nearest. */
const rdc_fit_piece *rdc_piece_at(const rdc_fit *fit, double t);

static inline void rdc_sum_piece(const rdc_fit *fit, const rdc_fit_piece *piece, int count,
                                 const double *t, double *values) {
  rdc_sum_chebyshev(piece->on, piece->order, fit->coefficients + piece->first, count, t, values);
}

/* The part of a range that a piece has. */
static inline rdc_interval rdc_part_of(const rdc_fit_piece *piece, rdc_interval range) {
  return rdc_meet((rdc_interval){piece->lo, piece[1].lo}, range);
}

#endif

/* One piece of a fit: whether a series holds the function on an interval, and where it ceases to.
 */
#ifndef RDC_APPROX_PIECE_H
#define RDC_APPROX_PIECE_H

#include "approx/fit.h"
#include "approx/search.h"

/* A series up to this order can be continued for its own length. It covers a quintic spline. */
enum { RDC_LOW_TERMS = 6 };

/* The aim is this part of the tolerance, which leaves room for an equation to amplify it. */
static const double RDC_FIT_AIM = 1.0 / 512;

/* In grains: how far inside its edges a piece is sampled. A break such as i / n is that near to the
 * jump of floor(x n). */
static const double RDC_INSET = 4;

typedef struct {
  rdc_context *cx;
  rdc_fit_request asked;
  double grain; /* the spacing of the largest t, which a formula may bring to any other */
  double gap;   /* the widest between samples */
  double noise; /* that is smoothed away, or 0 */

  /* Of the piece before, as guides. */
  int order;
  double slope;
  double rounding; /* the most that has been measured */

  double place[RDC_SERIES_TERMS];
  rdc_spots spots;
  int searches; /* that have been halved */
} rdc_piece_fitter;

typedef struct {
  rdc_series series;
  bool holds;
  double misfit, error; /* the largest at the samples, and anywhere */
  double aim, allowed;  /* the misfit that is sought, and that which rounding excuses */
  double size, unit;    /* the largest |f|, and what the tolerance is relative to */
  double slope;
} rdc_tried_piece;

rdc_status rdc_sample_in_t(const rdc_piece_fitter *own, int count, const double *t, double *values);

rdc_status rdc_try_piece(rdc_piece_fitter *own, double lo, double hi, rdc_tried_piece *tried);

/* The misfit of a series that has half as many terms as samples. */
rdc_status rdc_noise_on(rdc_piece_fitter *own, rdc_interval range, double *noise);

/* Fits a piece again, to so many samples that their noise averages out. */
rdc_status rdc_smooth_piece(rdc_piece_fitter *own, int count, const double *place,
                            rdc_tried_piece *tried);

/* Raises *misfit to that at points no more than the fitter's gap apart. */
rdc_status rdc_check_gaps(const rdc_piece_fitter *own, const rdc_series *series, double *misfit);

#endif

/* A fit in the making, which grows by one piece at a time. */
#ifndef RDC_APPROX_SWEEP_H
#define RDC_APPROX_SWEEP_H

#include "approx/piece.h"

/* In grains. Where no piece of this width holds, the function is singular or noisy. */
static const double RDC_NARROWEST_PIECE = 64;

typedef struct {
  rdc_piece_fitter piece;
  rdc_fit fit; /* in kept memory */
  size_t piece_capacity, capacity;
  int next_break;
  int unfitted;       /* places where no piece has held */
  int review;         /* the number of pieces at which progress is next reviewed */
  double width;       /* to try next */
  double spacings[2]; /* of the last three knots */
  int last_knot;
  double nudged; /* the last knot that was moved on */
  enum { RDC_SWEEPING, RDC_SWEEP_AGAIN, RDC_SWEEP_FAILED } state;
} rdc_sweep;

/* The piece that is to come. */
static inline rdc_fit_piece *rdc_sweep_end(const rdc_sweep *own) {
  return own->fit.pieces + own->fit.count;
}

/* It ends at `end` or before. It may take the place of the last few. */
rdc_status rdc_add_next_piece(rdc_sweep *own, double end);
rdc_status rdc_leave_unfitted(rdc_sweep *own, double hi);

/* Gives a piece that has room for it another series. */
void rdc_store_piece(rdc_sweep *own, const rdc_tried_piece *tried, rdc_fit_piece *piece);

#endif

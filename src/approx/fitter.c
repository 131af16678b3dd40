/* A sweep starts again if it finds that it has been following noise, or has passed something by. */
#include "approx/fitter.h"

#include <string.h>

#include "approx/knot.h"
#include "approx/resolution.h"
#include "approx/sweep.h"

/* A function with so many places where no piece holds may be noisy; with the second, it is. */
enum { FEW_UNFITTED = 4, MOST_UNFITTED = 64 };

/* Noise is worth another sweep if it is this many times what has been allowed for. */
static const double MORE_NOISE = 1.5;

/* The sweep reviews its progress at this many pieces and at each doubling, by as many windows. */
enum { FIRST_REVIEW = 1024, WINDOWS = 16, PIECES_PER_WINDOW = 32 };

/* The most samples for the passes that smooth noise and that look between the samples. */
static const double PASS_SAMPLES = 4e6, SAMPLES_PER_KNOT = 4096;
enum { FEWEST_TO_SMOOTH = 129 };

/* What is left of a tail when t has too few numbers for a piece; and a value near overflow. */
static const double FARTHEST = 0x1p-36, OVERFLOWING = 1e298;

/* Starts again if the latest pieces have only followed noise. */
static rdc_status look_for_noise(rdc_sweep *own) {
  int step = rdc_min(PIECES_PER_WINDOW, own->fit.count);
  double noise = 0, here;
  for (int k = own->fit.count, windows = 0; k >= step && windows < WINDOWS; k -= step, windows++) {
    RDC_TRY(rdc_noise_on(
        &own->piece, (rdc_interval){own->fit.pieces[k - step].lo, own->fit.pieces[k].lo}, &here));
    if (here <= own->piece.asked.noise) noise = fmax(noise, here);
  }
  double rounding = RDC_FIT_AIM * own->piece.asked.tol * own->piece.asked.floor / 2;
  if (noise > fmax(MORE_NOISE * own->piece.noise, rounding))
    own->piece.noise = noise, own->state = RDC_SWEEP_AGAIN;
  return RDC_OK;
}

/* Gives up if the pieces that are left would run out, in a stretch that is as rough as the last. */
static rdc_status look_ahead(rdc_sweep *own, double end) {
  const rdc_fit_piece *last = rdc_sweep_end(own);
  double width = (last->lo - last[-FIRST_REVIEW / 2].lo) / (FIRST_REVIEW / 2.0);
  double reach = 2 * width * (own->piece.asked.max_pieces - own->fit.count);
  int rough = 0;
  for (int k = 0; k < WINDOWS && last->lo + reach < end; k++) {
    rdc_tried_piece tried;
    double lo = last->lo + reach * (k + RDC_OFF_CENTRE) / WINDOWS;
    RDC_TRY(rdc_try_piece(&own->piece, lo, fmin(end, lo + 4 * width), &tried));
    rough += !tried.holds;
  }
  if (rough == WINDOWS) own->state = RDC_SWEEP_FAILED;
  return RDC_OK;
}

static rdc_status sweep(rdc_sweep *own, rdc_interval range) {
  while (rdc_sweep_end(own)->lo < range.hi && own->state == RDC_SWEEPING) {
    int unfitted = own->unfitted;
    RDC_TRY(rdc_add_next_piece(own, range.hi));
    bool due = own->fit.count - own->next_break >= own->review;
    if (due || (own->unfitted > unfitted && own->unfitted >= FEW_UNFITTED))
      RDC_TRY(look_for_noise(own));
    if (due && own->state == RDC_SWEEPING) RDC_TRY(look_ahead(own, range.hi));
    if (due) own->review *= 2;
    if (own->fit.count > own->piece.asked.max_pieces || own->unfitted > MOST_UNFITTED)
      own->state = RDC_SWEEP_FAILED;
    RDC_TRY(rdc_tick(own->piece.cx, RDC_SERIES_TERMS * RDC_SERIES_TERMS));
  }
  return RDC_OK;
}

static rdc_series series_of(const rdc_fit *fit, const rdc_fit_piece *piece) {
  rdc_series series = {piece->on, .order = piece->order};
  rdc_copy(piece->order, fit->coefficients + piece->first, series.c);
  return series;
}

/* A table that is level for long stretches may have a lone item there, which no formula tells of.
 * So all of it is sampled about as finely as its knots have proved to be. */
static rdc_status look_between_samples(rdc_sweep *own) {
  int counts[DBL_MANT_DIG] = {0}, knots = 0, octave = DBL_MANT_DIG - 1;
  double length = rdc_width(own->piece.asked.range);
  for (const rdc_fit_piece *piece = own->fit.pieces; piece < rdc_sweep_end(own); piece++)
    if (piece[1].knot)
      knots++, counts[rdc_min(octave, ilogb(length / (piece[1].lo - piece->lo)))]++;
  for (int shorter = counts[octave]; 8 * shorter < knots;) shorter += counts[--octave];
  double gap = fmax(ldexp(length, -octave - 2), length / PASS_SAMPLES);
  gap = fmax(gap, length / knots / SAMPLES_PER_KNOT);
  if (knots < 2 || 2 * gap > own->piece.gap) return RDC_OK;
  own->piece.gap = gap;
  for (const rdc_fit_piece *piece = own->fit.pieces; piece < rdc_sweep_end(own); piece++) {
    rdc_series series = series_of(&own->fit, piece);
    double misfit = 0, unit = fmax(own->piece.asked.floor, piece->size);
    if (piece->order > 0) RDC_TRY(rdc_check_gaps(&own->piece, &series, &misfit));
    if (!(misfit <= 2 * piece->error + RDC_FIT_AIM * own->piece.asked.tol * unit))
      own->state = RDC_SWEEP_AGAIN;
  }
  return RDC_OK;
}

static rdc_status smooth(rdc_sweep *own) {
  int count =
      (int)fmax(FEWEST_TO_SMOOTH, fmin(RDC_MAX_SERIES_SAMPLES, PASS_SAMPLES / own->fit.count));
  double place[RDC_MAX_SERIES_SAMPLES];
  rdc_place_extrema(count, place);
  own->fit.error = 0, own->fit.noise = own->piece.noise;
  for (rdc_fit_piece *piece = own->fit.pieces; piece < rdc_sweep_end(own); piece++) {
    rdc_tried_piece tried = {.series.on = piece->on,
                             .size = piece->size,
                             .unit = fmax(own->piece.asked.floor, piece->size)};
    if (piece->order == 0) continue;
    RDC_TRY(rdc_smooth_piece(&own->piece, count, place, &tried));
    if (!(tried.error < INFINITY)) own->state = RDC_SWEEP_FAILED;
    rdc_store_piece(own, &tried, piece);
  }
  return RDC_OK;
}

/* Moves an end that is on a tail in, to where t has numbers and f does not overflow. */
static rdc_status hold_back(const rdc_piece_fitter *own, int side, rdc_interval *range) {
  const rdc_domain *domain = own->asked.domain;
  double *end = side ? &range->hi : &range->lo, good = side ? range->lo : range->hi, value;
  if (rdc_domain_beyond(domain, *end) == 1) return RDC_OK;
  if (side) *end = fmax(good, fmin(*end, domain->hi - FARTHEST * (domain->hi - domain->core_hi)));
  if (!side) *end = fmin(good, fmax(*end, domain->lo + FARTHEST * (domain->core_lo - domain->lo)));
  if (rdc_domain_beyond(domain, *end) > rdc_domain_beyond(domain, good)) return RDC_OK;
  double margin = RDC_NARROWEST_PIECE * own->grain;
  for (double t = *end, bad = *end;; t = good + (bad - good) / 2) {
    RDC_TRY(rdc_sample_in_t(own, 1, &t, &value));
    *(fabs(value) < OVERFLOWING ? &good : &bad) = t;
    if (fabs(bad - good) <= margin) break;
  }
  *end = good;
  return RDC_OK;
}

static rdc_status sweep_once(rdc_sweep *own, rdc_interval fitted) {
  rdc_interval range = own->piece.asked.range;
  own->fit.count = own->next_break = own->unfitted = own->last_knot = own->piece.order = 0;
  own->fit.error = own->piece.slope = 0, own->review = FIRST_REVIEW, own->state = RDC_SWEEPING;
  own->fit.pieces[0] = (rdc_fit_piece){.lo = range.lo, .edge_value = NAN};
  own->width = rdc_width(range), own->nudged = NAN;
  if (!(fitted.lo < fitted.hi)) return rdc_leave_unfitted(own, range.hi);
  if (fitted.lo > range.lo) RDC_TRY(rdc_leave_unfitted(own, fitted.lo));
  RDC_TRY(sweep(own, fitted));
  if (own->state == RDC_SWEEPING && fitted.hi < range.hi)
    RDC_TRY(rdc_leave_unfitted(own, range.hi));
  return own->state == RDC_SWEEPING && own->piece.cx->sampled ? look_between_samples(own) : RDC_OK;
}

static rdc_status finish(rdc_sweep *own, rdc_fit *fit) {
  rdc_context *cx = own->piece.cx;
  if (own->piece.noise > 0) RDC_TRY(smooth(own));
  if (own->state == RDC_SWEEP_FAILED) return RDC_OK;
  for (rdc_fit_piece *piece = own->fit.pieces; piece <= rdc_sweep_end(own); piece++)
    RDC_TRY(rdc_settle_edge(&own->piece, &own->fit, piece));
  rdc_fit_piece *pieces = RDC_NEW(cx, rdc_fit_piece, own->fit.count + 1);
  double *coefficients = rdc_alloc_matrix(cx, 1, (size_t)rdc_sweep_end(own)->first);
  RDC_TRY(cx->status);
  memcpy(pieces, own->fit.pieces, (size_t)(own->fit.count + 1) * sizeof *pieces);
  rdc_copy(rdc_sweep_end(own)->first, own->fit.coefficients, coefficients);
  *fit = (rdc_fit){pieces,         coefficients,   own->fit.count,
                   own->fit.error, own->fit.noise, .singular = own->unfitted > 0};
  return RDC_OK;
}

rdc_status rdc_fit_function(rdc_context *cx, rdc_fit_request request, rdc_fit *fit) {
  rdc_interval fitted = request.range;
  rdc_sweep own = {.piece = {cx, request, rdc_spacing(fitted.lo, fitted.hi),
                             .gap = rdc_domain_length(request.domain) /
                                    rdc_max(request.density, RDC_SAMPLING_DENSITY)},
                   .state = RDC_SWEEP_AGAIN};
  *fit = (rdc_fit){0};
  own.fit.pieces = rdc_grow(cx, NULL, &own.piece_capacity, 1, sizeof *own.fit.pieces);
  RDC_TRY(cx->status);
  rdc_place_extrema(RDC_SERIES_TERMS, own.piece.place);
  if (isinf(request.domain->a)) RDC_TRY(hold_back(&own.piece, 0, &fitted));
  if (isinf(request.domain->b)) RDC_TRY(hold_back(&own.piece, 1, &fitted));
  bool sampled = cx->sampled;
  for (cx->sampled = false; own.state == RDC_SWEEP_AGAIN;) RDC_TRY(sweep_once(&own, fitted));
  if (own.state == RDC_SWEEPING) RDC_TRY(finish(&own, fit));
  if (fit->count == 0) fit->stuck = rdc_sweep_end(&own)->lo;
  cx->sampled = sampled || (cx->sampled && fit->count > 0);
  rdc_free(cx, own.fit.pieces), rdc_free(cx, own.fit.coefficients),
      rdc_free(cx, own.piece.spots.at);
  return RDC_OK;
}

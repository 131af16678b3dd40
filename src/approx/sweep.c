/* The fit sweeps from left to right. A piece starts about as wide as the last, and is halved until
 * a series holds. One of low order is then continued to the knot at which the function leaves it.
 * Before a knot, pieces of high order shrink until they are of low order, and are then joined. */
#include "approx/sweep.h"

#include "approx/knot.h"
#include "approx/resolution.h"

/* A piece starts this part of the last between knots, or this many times one with terms to spare.
 */
static const double BEFORE_KNOT = 0.75, GROWTH = 1.5;
enum { ROOMY_ORDER = 22 };

/* A smooth function's departure grows by less than this when a piece doubles. */
static const double SMOOTH_DEPARTURE = 1e3;

/* If a piece does not hold up to its knot, the search starts again this part of the way there. */
static const double NEARER = 0.9;

/* As a part of its width: a piece of any order can be continued this far. */
static const double BEYOND_KNOT = 1e-4;

enum { MAX_SEARCHES = 4, MOST_JOINED = 12 };

/* Around a place where no piece holds, this fraction of the domain is left unfitted. */
static const double UNFITTED = 1e-7;

void rdc_store_piece(rdc_sweep *own, const rdc_tried_piece *tried, rdc_fit_piece *piece) {
  piece->on = tried->series.on, piece->order = tried->series.order;
  piece->error = tried->error, piece->size = tried->size;
  rdc_copy(piece->order, tried->series.c, own->fit.coefficients + piece->first);
  own->fit.error = fmax(own->fit.error, tried->error / tried->unit);
}

/* Ends the last piece at `hi`. A piece that is to be smoothed needs room for every term. */
static rdc_status append(rdc_sweep *own, const rdc_tried_piece *tried, double hi, bool knot) {
  rdc_context *cx = own->piece.cx;
  rdc_fit *fit = &own->fit;
  int next =
      rdc_sweep_end(own)->first + (own->piece.noise > 0 ? RDC_SERIES_TERMS : tried->series.order);
  fit->coefficients = rdc_grow(cx, fit->coefficients, &own->capacity, (size_t)next, sizeof(double));
  RDC_TRY(cx->status);
  fit->pieces =
      rdc_grow(cx, fit->pieces, &own->piece_capacity, (size_t)fit->count + 2, sizeof *fit->pieces);
  RDC_TRY(cx->status);
  rdc_store_piece(own, tried, rdc_sweep_end(own));
  fit->pieces[++fit->count] =
      (rdc_fit_piece){.lo = hi, .edge_value = NAN, .first = next, .knot = knot};
  own->piece.order = knot ? 0 : tried->series.order, own->piece.slope = tried->slope;
  if (!knot) return RDC_OK;
  own->spacings[1] = own->spacings[0], own->spacings[0] = hi - fit->pieces[own->last_knot].lo;
  own->last_knot = fit->count;
  return RDC_OK;
}

rdc_status rdc_leave_unfitted(rdc_sweep *own, double hi) {
  RDC_TRY(append(own, &(rdc_tried_piece){.unit = 1}, hi, false));
  own->last_knot = own->fit.count;
  return RDC_OK;
}

/* A knot may have been found a few grains early, so the last piece first gets some more. */
static rdc_status step_over(rdc_sweep *own, double end) {
  double later = rdc_sweep_end(own)->lo + RDC_NARROWEST_PIECE * own->piece.grain;
  if (own->fit.count > 0 && rdc_sweep_end(own)[-1].order > 0 &&
      rdc_sweep_end(own)->lo != own->nudged && later < end) {
    own->nudged = rdc_sweep_end(own)->lo = later, rdc_sweep_end(own)->knot = true;
    own->last_knot = own->fit.count, own->width = later - rdc_sweep_end(own)[-1].lo;
    return RDC_OK;
  }
  double at = rdc_sweep_end(own)->lo,
         reach = fmax(UNFITTED * rdc_domain_length(own->piece.asked.domain),
                      RDC_SLIVER_SPACINGS * RDC_NARROWEST_PIECE * own->piece.grain);
  while (own->fit.count > 0 && rdc_sweep_end(own)[-1].lo > at - reach) own->fit.count--;
  own->unfitted++, own->width = reach;
  return rdc_leave_unfitted(own, at + 2 * reach < end ? at + reach : end);
}

/* A knot that was found from afar may be short of the true one, which the next piece would not
 * forgive. So it is found again from the piece that reaches it. */
static rdc_status confirm_knot(const rdc_sweep *own, const rdc_tried_piece *whole, double limit,
                               double *knot) {
  rdc_departure d;
  double margin = RDC_NARROWEST_PIECE * own->piece.grain;
  double beyond = fmin(limit - margin, *knot + BEYOND_KNOT * rdc_width(whole->series.on));
  if (beyond < *knot + margin) return RDC_OK;
  RDC_TRY(rdc_departure_at(&own->piece, whole, *knot + RDC_INSET * own->piece.grain, &d));
  if (rdc_has_departed(d)) return RDC_OK;
  RDC_TRY(rdc_departure_at(&own->piece, whole, beyond, &d));
  return rdc_has_departed(d) ? rdc_find_knot(&own->piece, whole, d, NAN, knot) : RDC_OK;
}

/* Sets *done if a piece up to the knot holds, from the last knot or else from the last edge. */
static rdc_status end_at_knot(rdc_sweep *own, const rdc_tried_piece *shorter, double knot,
                              double limit, bool *done) {
  if (knot > limit - RDC_NARROWEST_PIECE * own->piece.grain) knot = limit;
  int joined = own->fit.count - own->last_knot, order = own->piece.order;
  rdc_tried_piece whole = {0};
  if (joined > 0 && joined <= MOST_JOINED) {
    own->piece.order = RDC_SERIES_TERMS;
    RDC_TRY(rdc_try_piece(&own->piece, own->fit.pieces[own->last_knot].lo, knot, &whole));
    own->piece.order = order;
    if (whole.holds) own->fit.count = own->last_knot;
  }
  if (!whole.holds && knot - shorter->series.on.hi <= RDC_INSET * own->piece.grain)
    whole = *shorter;
  if (!whole.holds) RDC_TRY(rdc_try_piece(&own->piece, rdc_sweep_end(own)->lo, knot, &whole));
  *done = whole.holds;
  if (*done) RDC_TRY(confirm_knot(own, &whole, limit, &knot));
  own->width = BEFORE_KNOT * (knot - rdc_sweep_end(own)->lo);
  return *done ? append(own, &whole, knot, true) : RDC_OK;
}

/* A piece that holds up to `hi`, and is known not to up to `bad`. */
typedef struct {
  rdc_tried_piece tried;
  double hi, bad;
} growing;

static rdc_status lengthen(rdc_sweep *own, double hi, growing *piece) {
  rdc_tried_piece longer;
  RDC_TRY(rdc_try_piece(&own->piece, rdc_sweep_end(own)->lo, hi, &longer));
  if (longer.holds) piece->tried = longer;
  *(longer.holds ? &piece->hi : &piece->bad) = hi;
  return RDC_OK;
}

static double expected_knot(const rdc_sweep *own) {
  bool even = fabs(own->spacings[0] - own->spacings[1]) <= 2 * RDC_INSET * own->piece.grain;
  return even ? own->fit.pieces[own->last_knot].lo + own->spacings[0] : NAN;
}

/* Sets *done if the piece has ended at a knot before `limit`. */
static rdc_status continue_piece(rdc_sweep *own, double limit, growing *piece, bool *done) {
  double lo = rdc_sweep_end(own)->lo, margin = RDC_NARROWEST_PIECE * own->piece.grain;
  for (int searches = 0; piece->hi < limit && piece->tried.series.order <= RDC_LOW_TERMS &&
                         searches < MAX_SEARCHES && !*done;) {
    double far = fmin(piece->bad, 2 * piece->hi - lo), knot, hi = piece->hi;
    if (far > limit - margin) far = limit;
    rdc_departure d;
    RDC_TRY(rdc_departure_at(&own->piece, &piece->tried, far - RDC_INSET * own->piece.grain, &d));
    if (far < piece->bad && fabs(d.apart) <= SMOOTH_DEPARTURE * d.allowed)
      RDC_TRY(lengthen(own, far, piece));
    if (piece->hi > hi) continue;
    if (!rdc_has_departed(d)) break;
    RDC_TRY(rdc_find_knot(&own->piece, &piece->tried, d, expected_knot(own), &knot));
    RDC_TRY(end_at_knot(own, &piece->tried, knot, limit, done));
    if (!*done) RDC_TRY(lengthen(own, hi + NEARER * (knot - hi), piece));
    searches += piece->hi > hi ? 1 : MAX_SEARCHES;
  }
  return RDC_OK;
}

/* The next break, or the end. Sets *given if the last piece ended at a break. */
static double next_limit(rdc_sweep *own, double end, bool *given) {
  rdc_breaks breaks = own->piece.asked.breaks;
  double lo = rdc_sweep_end(own)->lo, margin = RDC_NARROWEST_PIECE * own->piece.grain;
  *given = breaks.count > 0 && own->fit.count == 0;
  for (; own->next_break < breaks.count && breaks.at[own->next_break] <= lo + margin;
       own->next_break++)
    *given = true;
  bool more = own->next_break < breaks.count && breaks.at[own->next_break] < end - margin;
  return more ? breaks.at[own->next_break] : end;
}

/* Towards infinity a piece spans an octave at most, so that a power keeps its digits all over it.
 */
static double end_of_octave(const rdc_domain *domain, double lo) {
  if (isinf(domain->a) && 2 * lo - domain->lo < domain->core_lo) return 2 * lo - domain->lo;
  return isinf(domain->b) ? domain->hi - (domain->hi - fmax(lo, domain->core_hi)) / 2 : INFINITY;
}

static rdc_status add_piece(rdc_sweep *own, double end) {
  bool given, done = false;
  double lo = rdc_sweep_end(own)->lo, limit = next_limit(own, end, &given);
  double margin = RDC_NARROWEST_PIECE * own->piece.grain, width = fmax(own->width, margin);
  growing piece = {.hi = lo, .bad = INFINITY};
  RDC_TRY(lengthen(own, given || limit - lo < width + margin ? limit : lo + width, &piece));
  while (piece.hi == lo) {
    if (piece.bad - lo <= margin) return step_over(own, end);
    RDC_TRY(lengthen(own, lo + (piece.bad - lo) / 2, &piece));
  }
  RDC_TRY(continue_piece(own, limit, &piece, &done));
  if (done) return RDC_OK;
  bool roomy = piece.bad == INFINITY && piece.tried.series.order <= ROOMY_ORDER;
  own->width = (roomy ? GROWTH : 1) * (piece.hi - lo);
  if (piece.hi < limit && limit - piece.hi < margin) piece.hi = limit;
  return append(own, &piece.tried, piece.hi, piece.hi == limit && limit < end);
}

rdc_status rdc_add_next_piece(rdc_sweep *own, double end) {
  double octave = end_of_octave(own->piece.asked.domain, rdc_sweep_end(own)->lo);
  if (octave > end - RDC_NARROWEST_PIECE * own->piece.grain) return add_piece(own, end);
  RDC_TRY(add_piece(own, octave));
  if (rdc_domain_beyond(own->piece.asked.domain, rdc_sweep_end(own)->lo) < 1)
    own->last_knot = own->fit.count;
  return RDC_OK;
}

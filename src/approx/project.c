/* Points are offsets from the panel's left end, which have all their digits. */
#include "approx/project.h"

#include "base/simd.h"
#include "base/vector.h"

enum { BATCH = 256 };

/* From the largest remainder at the extrema of a piece to the largest between them. */
static const double SAFETY = 2;

/* A panel may end this many spacings from the knot that it was meant to end at. What it has of the
 * next piece then counts by its integral. */
static const double OVERLAP_SPACINGS = 512;

typedef struct {
  int order, count;
  double legendre[RDC_MAX_ORDER];
  double s[BATCH], values[BATCH]; /* points in [-1, 1] that wait for a pass */
} expansion;

RDC_VECTORISED static void add_moments(expansion *own) {
  double before[BATCH] = {0}, *now = own->values;
  for (int k = 0; k < own->order; k++) {
    double sum = 0, a = (2.0 * k + 1) / (k + 1), b = k / (k + 1.0);
#pragma omp simd reduction(+ : sum)
    for (int j = 0; j < own->count; j++) {
      double next = a * own->s[j] * now[j] - b * before[j];
      sum += now[j], before[j] = now[j], now[j] = next;
    }
    own->legendre[k] += (2 * k + 1) * sum;
  }
  own->count = 0;
}

/* Subtracts the expansion from the values, and returns the largest that is left. */
RDC_VECTORISED static double subtract_expansion(expansion *own) {
  double now[BATCH], before[BATCH] = {0};
  int count = own->count;
  rdc_fill(count, 1, now);
  for (int k = 0; k < own->order; k++) {
    double a = (2.0 * k + 1) / (k + 1), b = k / (k + 1.0), c = own->legendre[k];
    RDC_SIMD
    for (int j = 0; j < count; j++) {
      double next = a * own->s[j] * now[j] - b * before[j];
      own->values[j] -= c * now[j], before[j] = now[j], now[j] = next;
    }
  }
  own->count = 0;
  return rdc_largest(count, own->values);
}

typedef struct {
  const rdc_fit *fit;
  rdc_interval whole;
  const rdc_fit_piece *first, *last;
} stretch;

static void sum_at_places(const rdc_fit *fit, const rdc_fit_piece *piece, rdc_interval part,
                          int count, const double *place, double *values) {
  double offset[RDC_MAX_ORDER + 1];
  for (int j = 0; j < count; j++) offset[j] = place[j] * (part.hi - part.lo);
  rdc_sum_chebyshev((rdc_interval){piece->on.lo - part.lo, piece->on.hi - part.lo}, piece->order,
                    fit->coefficients + piece->first, count, offset, values);
}

/* Puts a piece's values at places of its part in the batch, and returns where. */
static double *add_points(stretch on, const rdc_fit_piece *piece, int count, const double *place,
                          expansion *own) {
  rdc_interval part = rdc_part_of(piece, on.whole);
  double *values = own->values + own->count, scale = 2 / rdc_width(on.whole);
  sum_at_places(on.fit, piece, part, count, place, values);
  for (int j = 0; j < count; j++)
    own->s[own->count++] = scale * ((part.lo - on.whole.lo) + place[j] * rdc_width(part)) - 1;
  return values;
}

static double share_of(stretch on, const rdc_fit_piece *piece) {
  return rdc_width(rdc_part_of(piece, on.whole)) / rdc_width(on.whole);
}

rdc_status rdc_projector_rule(rdc_projector *own, int count, const rdc_rule **rule) {
  rdc_rule *kept = &own->rules[count];
  *rule = kept;
  return kept->count > 0 ? RDC_OK : rdc_gauss(own->cx, (rdc_weight){0, 0}, 1, count, kept);
}

static rdc_status expand(rdc_projector *projector, stretch on, expansion *own) {
  for (const rdc_fit_piece *piece = on.first; piece <= on.last; piece++) {
    double share = share_of(on, piece), place[RDC_MAX_ORDER];
    int count = (rdc_order_on_part(own->order, share) + piece->order) / 2 + 1;
    const rdc_rule *rule;
    RDC_TRY(rdc_projector_rule(projector, count, &rule));
    for (int j = 0; j < count; j++) place[j] = rdc_rule_node(rule, j, 0, 1);
    if (own->count + count > BATCH) add_moments(own);
    double *values = add_points(on, piece, count, place, own);
    for (int j = 0; j < count; j++) values[j] *= share * rule->weight[j];
  }
  add_moments(own);
  return RDC_OK;
}

static double bound_remainder(stretch on, expansion *own) {
  double largest = 0, place[RDC_MAX_ORDER + 1];
  int placed = 0;
  for (const rdc_fit_piece *piece = on.first; piece <= on.last; piece++) {
    int count = 1 + rdc_max(rdc_order_on_part(own->order, share_of(on, piece)), piece->order);
    if (count > placed || 2 * count <= placed) rdc_place_extrema(placed = count, place);
    if (own->count + placed > BATCH) largest = rdc_worse(largest, subtract_expansion(own));
    add_points(on, piece, placed, place, own);
  }
  return SAFETY * rdc_worse(largest, subtract_expansion(own));
}

/* Leaves out a piece at an end that is only an overlap. Returns the mean of what that omits. */
static double drop_overlap(stretch *on, int side) {
  const rdc_fit_piece *piece = side ? on->last : on->first, *next = piece + (side ? -1 : 1);
  rdc_interval part = rdc_part_of(piece, on->whole);
  if (on->first == on->last || rdc_width(part) > share_of(*on, next) * rdc_width(on->whole) ||
      rdc_width(part) > OVERLAP_SPACINGS * rdc_spacing(on->whole.lo, on->whole.hi))
    return 0;
  double t = side ? part.hi : part.lo, own, other;
  rdc_sum_piece(on->fit, piece, 1, &t, &own), rdc_sum_piece(on->fit, next, 1, &t, &other);
  *(side ? &on->last : &on->first) = next;
  return fabs(own - other) * share_of(*on, piece);
}

/* A jump lies somewhere between two numbers. Such errors are independent, or else they are alike
 * and cancel. */
static bool survey_pieces(stretch on, rdc_remainder *remainder) {
  double of_jumps = 0;
  if (on.whole.lo < on.fit->pieces->lo || on.whole.hi > on.fit->pieces[on.fit->count].lo)
    return false;
  for (const rdc_fit_piece *piece = on.first; piece <= on.last; piece++) {
    if (piece->order == 0) return false;
    remainder->error = fmax(remainder->error, piece->error);
    remainder->least = fmin(remainder->least, piece->size);
    of_jumps = hypot(of_jumps, piece->jump * rdc_spacing(piece->lo, piece->lo));
  }
  remainder->error +=
      of_jumps / fmax(rdc_width(on.whole), rdc_width(rdc_part_of(on.first, RDC_ENTIRE)));
  return true;
}

rdc_status rdc_project_fit(rdc_projector *own, const rdc_fit *fit, const rdc_basis *basis,
                           double *values, rdc_remainder *remainder) {
  *remainder = (rdc_remainder){.least = INFINITY};
  if (fit->count == 0) return RDC_OK;
  const stretch all = {fit,
                       {basis->lo, basis->hi},
                       rdc_piece_at(fit, basis->lo),
                       rdc_piece_at(fit, nextafter(basis->hi, basis->lo))};
  if (!(remainder->fitted = survey_pieces(all, remainder))) return RDC_OK;
  stretch inner = all;
  double omitted = drop_overlap(&inner, 0);
  omitted += drop_overlap(&inner, 1);
  if (inner.first == inner.last && inner.first->order <= basis->order) {
    sum_at_places(fit, inner.first, all.whole, basis->order, basis->place, values);
    remainder->bound = omitted;
    return RDC_OK;
  }
  expansion series = {.order = basis->order};
  RDC_TRY(expand(own, all, &series));
  remainder->bound = omitted + bound_remainder(inner, &series);
  for (int j = 0; j < basis->order; j++)
    series.s[series.count++] = 2 * basis->place[j] - 1, series.values[j] = 0;
  subtract_expansion(&series);
  for (int j = 0; j < basis->order; j++) values[j] = -series.values[j];
  return rdc_tick(own->cx, (double)(all.last - all.first + 1) * RDC_MAX_ORDER * RDC_SERIES_TERMS);
}

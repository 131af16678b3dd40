#include "solve/quadrature/diagnose.h"

#include "base/vector.h"
#include "solve/quadrature/resort.h"

static const double SHARP = 1e-9; /* of the domain: a feature so narrow is a point */

static double end_of(const rdc_layout *at, rdc_piece piece, int end) {
  return (at->span > 0) == (end == 1) ? piece.hi : piece.lo;
}

/* A lone value that is not finite is stepped around, and a stretch of them is a failure. */
static rdc_status step_around(rdc_quadrature *q, rdc_piece piece, const rdc_slot *slot,
                              rdc_remedy *remedy) {
  const rdc_layout *at = &q->bench->layout;
  int k = 1 + rdc_first_not_finite(at->rule->size, slot->samples + 1);
  if (k == 0) {
    remedy->how = RDC_GRADE;
    remedy->at = end_of(at, piece, isfinite(slot->samples[0]) != 0);
    return RDC_OK;
  }
  double width = piece.hi - piece.lo, value;
  double apart = fmin(width / 2, fmax(RDC_SLIVER * q->length, rdc_narrow_width(piece)));
  double y = at->y[k] + (at->y[k] < piece.lo + width / 2 ? apart : -apart);
  RDC_TRY(rdc_sample(q->cx, q->problem.kernel, 1, &slot->x, &y, &value));
  if (!isfinite(value)) return rdc_fail_on_sample(q, slot, k);
  remedy->how = RDC_CUT, remedy->at = at->y[k], remedy->sharp = true;
  return RDC_OK;
}

/* The window of samples that holds all the trouble, or -1 if it is spread out. */
static int troubled_window(const rdc_layout *at, const rdc_slot *slot) {
  int last = at->count - RDC_WINDOW, end = rdc_singular_end(slot);
  double inside = rdc_largest(RDC_TOP_TERMS, slot->tests), rough[RDC_MAX_ROUGH];
  if (fabs(slot->tests[RDC_TOP_TERMS]) > 8 * inside || end == 0) return 0;
  if (fabs(slot->tests[RDC_TOP_TERMS + 1]) > 8 * inside || end == 1) return last;
  int roughest = rdc_roughness(at->count, at->y, slot->samples, rough);
  for (int k = 0; k <= last; k++)
    if ((k < roughest - RDC_WINDOW || k > roughest + RDC_WINDOW) &&
        !(8 * rough[k] < rough[roughest]))
      return -1;
  return roughest;
}

/* A jump that two different rows have at one place is taken to be in all of them. */
static rdc_status remember(rdc_quadrature *q, double x, rdc_spot spot) {
  bool shared = false;
  for (int k = 0; k < rdc_min(q->jump_count, RDC_SIGHTINGS); k++)
    shared |=
        fabs(q->jumps[k].y - spot.at) <= spot.width && fabs(q->jumps[k].x - x) > SHARP * q->length;
  if (!shared) {
    q->jumps[q->jump_count++ % RDC_SIGHTINGS] = (rdc_sighting){true, x, spot.at};
    if (q->jump_count == 2 * RDC_SIGHTINGS) q->jump_count = RDC_SIGHTINGS;
    return RDC_OK;
  }
  q->cuts = rdc_grow(q->cx, q->cuts, &q->cut_capacity, q->cut_count + 1, sizeof(rdc_spot));
  RDC_TRY(q->cx->status);
  size_t k = q->cut_count++;
  for (; k > 0 && q->cuts[k - 1].at > spot.at; k--) q->cuts[k] = q->cuts[k - 1];
  q->cuts[k] = spot;
  return RDC_OK;
}

static rdc_status find_feature(rdc_quadrature *q, rdc_piece piece, const rdc_slot *slot,
                               rdc_remedy *remedy) {
  const rdc_layout *at = &q->bench->layout;
  double width = piece.hi - piece.lo;
  int window = troubled_window(at, slot);
  if (window < 0) return RDC_OK;
  if (window == 0 || window == at->count - RDC_WINDOW) {
    double end = end_of(at, piece, window > 0);
    if (piece.suspect[end == piece.hi] || fabs(slot->x - end) < width / 4) {
      remedy->how = RDC_GRADE, remedy->at = end;
      return RDC_OK;
    }
  }
  rdc_spot spot;
  rdc_row_sampler row = rdc_row_of(q->problem.kernel, slot->x);
  RDC_TRY(rdc_locate(q->cx, &row.sampler, at->y + window, 0x1p-56 * width, 0, &spot));
  if (spot.width > width / 64) return RDC_OK;
  double end = spot.at - piece.lo < piece.hi - spot.at ? piece.lo : piece.hi;
  if (fabs(spot.at - end) <= spot.width + 16 * rdc_probe_distance(piece, end)) {
    remedy->how = RDC_GRADE, remedy->at = end;
    return RDC_OK;
  }
  remedy->how = RDC_CUT, remedy->at = spot.at, remedy->blur = spot.blur;
  remedy->sharp = spot.width <= fmax(SHARP * q->length, 64 * rdc_spacing(spot.at, spot.at));
  return remedy->sharp ? remember(q, slot->x, spot) : RDC_OK;
}

/* The row whose trouble decides the remedy. One that has its diagonal here would mislead. */
static rdc_slot *worst_of(const rdc_slots *open) {
  rdc_slot *worst = open->slots[0];
  for (int i = 1; i < open->count; i++) {
    rdc_slot *slot = open->slots[i];
    if (slot->inside != worst->inside ? worst->inside
                                      : slot->error > worst->error || isnan(slot->error))
      worst = slot;
  }
  return worst;
}

static rdc_status choose(rdc_quadrature *q, rdc_piece piece, const rdc_slots *open,
                         rdc_remedy *remedy) {
  rdc_slot *worst = worst_of(open);
  if (rdc_is_indivisible(q, piece, worst)) return rdc_settle_indivisible(q, piece, open);
  if (isnan(worst->error)) return step_around(q, piece, worst, remedy);
  RDC_TRY(find_feature(q, piece, worst, remedy));
  if (remedy->how == RDC_GRADE) {
    for (int i = 0; i < open->count; i++)
      RDC_TRY(rdc_settle_if_law_fits(q, piece, open->slots[i], remedy->at));
    return RDC_OK;
  }
  return remedy->sharp ? RDC_OK : rdc_settle_hopeless(q, piece, open, worst);
}

/* The diagonal is to blame for a row's failure unless most rows fail without having it. */
static bool diagonal_is_to_blame(const rdc_bench *bench) {
  int outside = 0, failed = 0;
  for (const rdc_slot *slot = bench->slots; slot < bench->slots + bench->count; slot++) {
    outside += !slot->inside;
    failed += !slot->inside && !slot->settled;
  }
  return 2 * failed <= outside || bench->layout.narrow;
}

rdc_status rdc_diagnose(rdc_quadrature *q, rdc_piece piece, int *rows, rdc_remedy *remedy) {
  rdc_bench *bench = q->bench;
  rdc_slot *end = bench->slots + bench->count;
  for (rdc_slot *slot = bench->slots; slot < end; slot++)
    if (!slot->settled && isnan(slot->error)) RDC_TRY(rdc_settle_if_overflown(q, piece, slot));
  bool blame = diagonal_is_to_blame(bench);
  rdc_slots open = {0};
  for (rdc_slot *slot = bench->slots; slot < end; slot++)
    if (!slot->settled && !(slot->inside && (blame || isnan(slot->error))))
      open.slots[open.count++] = slot;
  *remedy = (rdc_remedy){.how = RDC_BISECT};
  if (open.count > 0) RDC_TRY(choose(q, piece, &open, remedy));
  int settled = bench->count, next = 0;
  for (int i = 0; i < open.count; i++)
    if (!open.slots[i]->settled) rows[remedy->shared++] = open.slots[i]->row;
  for (rdc_slot *slot = bench->slots; slot < end; slot++) {
    bool listed = next < open.count && open.slots[next] == slot;
    next += listed;
    if (slot->settled)
      rows[--settled] = slot->row;
    else if (!listed)
      rows[remedy->shared + remedy->alone++] = slot->row;
  }
  return RDC_OK;
}

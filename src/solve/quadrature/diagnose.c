#include "solve/quadrature/diagnose.h"

#include "base/vector.h"
#include "solve/quadrature/power_law.h"

static const double SHARP = 1e-9; /* of the domain: a feature so narrow is a point */

static double end_of(const rdc_layout *at, rdc_piece piece, int end) {
  return (at->span > 0) == (end == 1) ? piece.hi : piece.lo;
}

/* Far out on a tail the coordinate is to blame for noise and singularities, and not the kernel. */
static bool is_in_core(const rdc_quadrature *q, rdc_piece piece) {
  return piece.lo >= q->problem.domain.core_lo && piece.hi <= q->problem.domain.core_hi;
}

static void note(rdc_sighting *sighting, const rdc_slot *slot, rdc_piece piece) {
  *sighting = (rdc_sighting){true, slot->x, piece.lo + (piece.hi - piece.lo) / 2};
}

/* A singularity at an end, or just beyond it, makes the last coefficients fall slowly, with one
 * sign for the far end and alternating signs for the origin. Returns that end, or -1. */
static int singular_end(const rdc_slot *slot) {
  const double *c = slot->tests;
  int end = c[0] / c[1] > 0;
  for (int k = 0; k + 1 < RDC_TOP_TERMS; k++) {
    double ratio = (end ? 1 : -1) * c[k] / c[k + 1];
    if (!(ratio > 0.4 && ratio < 1)) return -1;
  }
  return end;
}

static bool is_sliver(const rdc_quadrature *q, rdc_piece piece) {
  return piece.hi - piece.lo <= 1e-13 * q->length;
}

/* A point of a tail moved in, if need be, to where `nearness` of the tail is beyond it. */
static double held_back(const rdc_domain *domain, double t, double nearness) {
  return fmax(fmin(t, domain->hi - nearness * (domain->hi - domain->core_hi)),
              domain->lo + nearness * (domain->core_lo - domain->lo));
}

/* Far out on a tail a formula may overflow, as sinh(x) exp(-y) does. Its values count as 0, with
 * the last size that it had as their error, which matters only if the solution has not died away.
 */
static rdc_status settle_if_overflown(rdc_quadrature *q, rdc_piece piece, rdc_slot *slot) {
  const rdc_domain *domain = &q->problem.domain;
  const rdc_layout *at = &q->bench->layout;
  int size = at->rule->size, bad = rdc_first_not_finite(size, slot->samples + 1);
  if (bad < 0) return RDC_OK;
  double y = at->y[bad + 1],
         nearness = fmin(rdc_domain_nearness(domain, slot->x), rdc_domain_nearness(domain, y)),
         last = NAN;
  for (int step = 0; step < 60 && nearness < RDC_FAR && !isfinite(last); step++) {
    nearness *= 2;
    double row = isnan(slot->x) ? NAN : held_back(domain, slot->x, nearness),
           column = held_back(domain, y, 1.001 * nearness);
    RDC_TRY(rdc_sample(q->cx, q->problem.kernel, 1, &row, &column, &last));
  }
  if (!isfinite(last)) return RDC_OK;
  for (int k = 1; k <= size; k++)
    slot->samples[k] = isfinite(slot->samples[k]) ? slot->samples[k] : 0;
  slot->error = fmax(fabs(last), rdc_largest(size, slot->samples + 1)) * rdc_mass_of(q, slot);
  note(&q->overflown, slot, piece);
  rdc_settle(q, 1, &slot);
  return RDC_OK;
}

/* Takes the rule's result as it is. Samples that are not finite count as zero on a narrow piece,
 * where the kernel is at the mercy of rounding, and anywhere else they are a failure. */
static rdc_status give_up(rdc_quadrature *q, rdc_piece piece, rdc_slot *slot) {
  const rdc_layout *at = &q->bench->layout;
  if (isnan(slot->error)) {
    int size = at->rule->size, bad = rdc_first_not_finite(size, slot->samples + 1), finite = 0;
    for (int k = 1; k <= size; k++) finite += isfinite(slot->samples[k]) != 0;
    bool hollow = finite == 0 && piece.hi - piece.lo > 4 * rdc_spacing(piece.lo, piece.hi);
    if (bad >= 0 && (!(at->narrow || is_sliver(q, piece)) || hollow))
      return rdc_fail_on_sample(q, slot, bad + 1);
    for (int k = 1; k <= size; k++)
      slot->samples[k] = isfinite(slot->samples[k]) ? slot->samples[k] : 0;
    slot->error = rdc_largest(size, slot->samples + 1) * at->mass;
  }
  rdc_settle(q, 1, &slot);
  return RDC_OK;
}

/* The singular point is the diagonal, an end of the piece or one of the domain, whichever fits. */
static rdc_status finish_narrow(rdc_quadrature *q, rdc_piece piece, rdc_slot *slot) {
  const rdc_domain *domain = &q->problem.domain;
  const double anchors[] = {slot->x, piece.lo, piece.hi, domain->lo, domain->hi};
  rdc_power_law best = {.anchor = piece.lo, .error = INFINITY}, fit;
  for (int k = 0; k < 5 && !(best.error <= rdc_allowance(q, piece)); k++) {
    double apart = fmax(piece.lo - anchors[k], anchors[k] - piece.hi);
    if (!(apart >= (k > 2 ? DBL_MIN : 0) && apart < 4096 * rdc_spacing(piece.lo, piece.hi)))
      continue;
    RDC_TRY(rdc_fit_power_law(q, piece, slot, anchors[k], &fit));
    if (fit.error < best.error) best = fit;
  }
  if (is_in_core(q, piece)) q->singular = (rdc_sighting){true, slot->x, best.anchor};
  return isfinite(best.error) && !(slot->error <= best.error)
             ? rdc_settle_by_power_law(q, piece, slot, &best)
             : give_up(q, piece, slot);
}

/* A kernel that decays as a power of y is a power of the distance from the end in t. */
static rdc_status finish_final(rdc_quadrature *q, rdc_piece piece, rdc_slot *slot) {
  const rdc_domain *domain = &q->problem.domain;
  rdc_power_law fit = {.error = INFINITY};
  if (q->max_depth >= 0 && singular_end(slot) >= 0)
    RDC_TRY(rdc_fit_power_law(q, piece, slot, piece.hi == domain->hi ? piece.hi : piece.lo, &fit));
  return fit.error < slot->error ? rdc_settle_by_power_law(q, piece, slot, &fit)
                                 : give_up(q, piece, slot);
}

/* Saves the rest of a grading where the piece is already so small that a law fits it. */
static rdc_status finish_early(rdc_quadrature *q, rdc_piece piece, rdc_slot *slot, double end) {
  const rdc_panel *panel = q->bench->panel;
  rdc_power_law fit;
  if (slot->inside || piece.hi - piece.lo > RDC_POINT * (panel->hi - panel->lo)) return RDC_OK;
  RDC_TRY(rdc_fit_power_law(q, piece, slot, end, &fit));
  return fit.error <= rdc_allowance(q, piece) && isfinite(fit.error)
             ? rdc_settle_by_power_law(q, piece, slot, &fit)
             : RDC_OK;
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
  double apart = fmin(width / 2, fmax(1e-13 * q->length, 4096 * rdc_spacing(piece.lo, piece.hi)));
  double y = at->y[k] + (at->y[k] < piece.lo + width / 2 ? apart : -apart);
  RDC_TRY(rdc_sample(q->cx, q->problem.kernel, 1, &slot->x, &y, &value));
  if (!isfinite(value)) return rdc_fail_on_sample(q, slot, k);
  remedy->how = RDC_CUT, remedy->at = at->y[k], remedy->sharp = true;
  return RDC_OK;
}

/* The window of samples that holds all the trouble, or -1 if it is spread out. */
static int troubled_window(const rdc_layout *at, const rdc_slot *slot) {
  int last = at->count - RDC_WINDOW, end = singular_end(slot);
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
    shared |= q->jumps[k].x != x && fabs(q->jumps[k].y - spot.at) <= spot.width &&
              fabs(q->jumps[k].x - x) > SHARP * q->length;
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

/* Whether a slot's tail is the kernel's own noise, which no subdivision removes. */
static rdc_status test_for_noise(rdc_quadrature *q, rdc_piece piece, const rdc_slot *slot,
                                 bool *noisy) {
  double noise;
  rdc_row_sampler row = rdc_row_of(q->problem.kernel, slot->x);
  RDC_TRY(rdc_noise_within(q->cx, &row.sampler, piece.lo, piece.hi, q->length, &noise));
  *noisy = slot->tail <= 2 * noise;
  if (*noisy && noise > 1e3 * DBL_EPSILON * slot->size && is_in_core(q, piece))
    note(&q->noisy, slot, piece);
  return RDC_OK;
}

typedef struct {
  int count;
  rdc_slot *slots[RDC_BATCH];
} slot_list;

/* Settles the rows that are only noisy, if the worst is, and at the limit of depth all
 * the others. */
static rdc_status settle_hopeless(rdc_quadrature *q, rdc_piece piece, const slot_list *open,
                                  const rdc_slot *worst) {
  slot_list hopeless = {0};
  bool any;
  RDC_TRY(test_for_noise(q, piece, worst, &any));
  for (int i = 0; i < open->count; i++) {
    rdc_slot *slot = open->slots[i];
    bool noisy = any;
    if (any && slot != worst) RDC_TRY(test_for_noise(q, piece, slot, &noisy));
    if (isnan(slot->error) || !(noisy || piece.depth >= q->max_depth)) continue;
    if (!noisy) note(&q->truncated, slot, piece);
    hopeless.slots[hopeless.count++] = slot;
  }
  rdc_settle(q, hopeless.count, hopeless.slots);
  return RDC_OK;
}

/* The row whose trouble decides the remedy. One that has its diagonal here would mislead. */
static rdc_slot *worst_of(const slot_list *open) {
  rdc_slot *worst = open->slots[0];
  for (int i = 1; i < open->count; i++) {
    rdc_slot *slot = open->slots[i];
    if (slot->inside != worst->inside ? worst->inside
                                      : slot->error > worst->error || isnan(slot->error))
      worst = slot;
  }
  return worst;
}

static rdc_status choose(rdc_quadrature *q, rdc_piece piece, const slot_list *open,
                         rdc_remedy *remedy) {
  const rdc_bench *bench = q->bench;
  if (bench->layout.final || bench->layout.narrow) {
    for (int i = 0; i < open->count; i++)
      RDC_TRY((bench->layout.final ? finish_final : finish_narrow)(q, piece, open->slots[i]));
    return RDC_OK;
  }
  rdc_slot *worst = worst_of(open);
  if (isnan(worst->error) && is_sliver(q, piece)) {
    for (int i = 0; i < open->count; i++) RDC_TRY(finish_narrow(q, piece, open->slots[i]));
    return RDC_OK;
  }
  if (isnan(worst->error)) return step_around(q, piece, worst, remedy);
  RDC_TRY(find_feature(q, piece, worst, remedy));
  if (remedy->how == RDC_GRADE) {
    for (int i = 0; i < open->count; i++)
      RDC_TRY(finish_early(q, piece, open->slots[i], remedy->at));
    return RDC_OK;
  }
  return remedy->sharp ? RDC_OK : settle_hopeless(q, piece, open, worst);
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
    if (!slot->settled && isnan(slot->error)) RDC_TRY(settle_if_overflown(q, piece, slot));
  bool blame = diagonal_is_to_blame(bench);
  slot_list open = {0};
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

#include "solve/quadrature/resort.h"

#include "base/vector.h"
#include "solve/quadrature/power_law.h"

/* Far out on a tail the coordinate is to blame for noise and singularities, and not the kernel. */
static bool is_in_core(const rdc_quadrature *q, rdc_piece piece) {
  return piece.lo >= q->problem.domain.core_lo && piece.hi <= q->problem.domain.core_hi;
}

static void note(rdc_sighting *sighting, const rdc_slot *slot, rdc_piece piece) {
  *sighting = (rdc_sighting){true, slot->x, piece.lo + (piece.hi - piece.lo) / 2};
}

static bool is_sliver(const rdc_quadrature *q, rdc_piece piece) {
  return piece.hi - piece.lo <= RDC_SLIVER * q->length;
}

/* A point of a tail moved in, if need be, to where `nearness` of the tail is beyond it. */
static double held_back(const rdc_domain *domain, double t, double nearness) {
  return fmax(fmin(t, domain->hi - nearness * (domain->hi - domain->core_hi)),
              domain->lo + nearness * (domain->core_lo - domain->lo));
}

/* Far out on a tail a formula may overflow, as sinh(x) exp(-y) does. Its values count as 0, with
 * the last size that it had as their error, which matters only if the solution has not
 * died away. */
rdc_status rdc_settle_if_overflown(rdc_quadrature *q, rdc_piece piece, rdc_slot *slot) {
  const rdc_domain *domain = &q->problem.domain;
  const rdc_layout *at = &q->bench->layout;
  int size = at->rule->size, bad = rdc_first_not_finite(size, slot->samples + 1);
  if (bad < 0) return RDC_OK;
  double y = at->y[bad + 1];
  double nearness = fmin(rdc_domain_nearness(domain, slot->x), rdc_domain_nearness(domain, y));
  double last = NAN;
  for (int step = 0; step < 60 && nearness < RDC_FAR && !isfinite(last); step++) {
    nearness *= 2;
    double row = isnan(slot->x) ? NAN : held_back(domain, slot->x, nearness);
    double column = held_back(domain, y, 1.001 * nearness);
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
    if (!(apart >= (k > 2 ? DBL_MIN : 0) && apart < rdc_narrow_width(piece))) continue;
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
  if (q->max_depth >= 0 && rdc_singular_end(slot) >= 0)
    RDC_TRY(rdc_fit_power_law(q, piece, slot, piece.hi == domain->hi ? piece.hi : piece.lo, &fit));
  return fit.error < slot->error ? rdc_settle_by_power_law(q, piece, slot, &fit)
                                 : give_up(q, piece, slot);
}

rdc_status rdc_settle_if_law_fits(rdc_quadrature *q, rdc_piece piece, rdc_slot *slot, double end) {
  const rdc_panel *panel = q->bench->panel;
  rdc_power_law fit;
  if (slot->inside || piece.hi - piece.lo > RDC_POINT * (panel->hi - panel->lo)) return RDC_OK;
  RDC_TRY(rdc_fit_power_law(q, piece, slot, end, &fit));
  return fit.error <= rdc_allowance(q, piece) && isfinite(fit.error)
             ? rdc_settle_by_power_law(q, piece, slot, &fit)
             : RDC_OK;
}

bool rdc_is_indivisible(const rdc_quadrature *q, rdc_piece piece, const rdc_slot *worst) {
  const rdc_layout *at = &q->bench->layout;
  return at->final || at->narrow || (isnan(worst->error) && is_sliver(q, piece));
}

rdc_status rdc_settle_indivisible(rdc_quadrature *q, rdc_piece piece, const rdc_slots *open) {
  for (int i = 0; i < open->count; i++)
    RDC_TRY((q->bench->layout.final ? finish_final : finish_narrow)(q, piece, open->slots[i]));
  return RDC_OK;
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

rdc_status rdc_settle_hopeless(rdc_quadrature *q, rdc_piece piece, const rdc_slots *open,
                               const rdc_slot *worst) {
  rdc_slots hopeless = {0};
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

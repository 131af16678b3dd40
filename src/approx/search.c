#include "approx/search.h"

#include "base/vector.h"

/* A narrow line takes about a hundred enclosures and a few spots. A search that needs far more has
 * met a formula whose enclosures do not tighten, or a table with an item for every sample. */
enum { MAX_LOOKS = 1 << 14, MAX_SPOTS = 1 << 10 };

/* In the units of rdc_tick: the enclosures of one call get a few seconds, as its samples do. A
 * large mesh gets enough more for a ridge in each of its rows. */
static const double MAX_READING = 3e9, READING_PER_UNKNOWN = 3e5;

/* A tail is searched until this fraction of it is left, which has a few hundred numbers. */
static const double FARTHEST = 0x1p-44;

/* On a tail, no gap between samples is wider than this part of the way to its end. */
static const double TAIL_GAP = 0.5;

/* Beside 0 the numbers never run out. A feature narrower than this part of a gap is left. */
static const double NARROWEST = 0x1p-200;

/* Nodes crowd towards an end, and this part of a gap from it holds one. A switch within the second
 * number of spacings is the end itself. */
static const double END_REACH = 1.0 / 4, END_SPACINGS = 64;

/* Interval Newton converges quadratically, until the function's rounding is all that is left. The
 * window then reaches this many spacings each way. */
enum { MAX_NEWTON_STEPS = 8 };
static const double SWITCH_SPACINGS = 6;

rdc_status rdc_add_spot(rdc_context *cx, rdc_spots *spots, rdc_spot spot) {
  spots->at = rdc_grow(cx, spots->at, &spots->capacity, (size_t)spots->count + 1, sizeof spot);
  RDC_TRY(cx->status);
  spots->at[spots->count++] = spot;
  return RDC_OK;
}

int rdc_spot_points(rdc_spot spot, double *points) {
  const int count = spot.between ? 1 : RDC_SPOT_GAPS + 1;
  for (int k = 0; k < count; k++)
    points[k] = spot.range.lo + rdc_width(spot.range) * (k + 0.5) / count;
  return count;
}

rdc_interval rdc_spot_group(const rdc_spots *spots, int k) {
  const rdc_spot *at = spots->at;
  if (at[k].between) return rdc_point(rdc_middle(at[k].range));
  rdc_interval group = at[k].range;
  for (int j = k - 1; j >= 0 && !at[j].between && at[j].range.hi == group.lo; j--)
    group.lo = at[j].range.lo;
  for (int j = k + 1; j < spots->count && !at[j].between && at[j].range.lo == group.hi; j++)
    group.hi = at[j].range.hi;
  return group;
}

rdc_interval rdc_around_spot(const rdc_spots *spots, int k, rdc_interval whole) {
  rdc_interval group = rdc_spot_group(spots, k);
  return RDC_SPOT_GAPS * rdc_width(group) < rdc_width(whole) ? group : spots->at[k].range;
}

bool rdc_can_search(rdc_context *cx, const rdc_sampler *f) {
  bool able = f->enclose && cx->reading < MAX_READING + READING_PER_UNKNOWN * cx->unknowns;
  cx->sampled |= !able;
  return able;
}

/* Returns false if nothing is left. */
static bool hold_back(const rdc_domain *domain, rdc_interval *range, double *gap) {
  if (isinf(domain->b) && range->hi > domain->core_hi) {
    range->hi = rdc_lesser(range->hi, domain->hi - FARTHEST * (domain->hi - domain->core_hi));
    *gap = rdc_lesser(*gap, TAIL_GAP * (domain->hi - range->hi));
  }
  if (isinf(domain->a) && range->lo < domain->core_lo) {
    range->lo = rdc_greater(range->lo, domain->lo + FARTHEST * (domain->core_lo - domain->lo));
    *gap = rdc_lesser(*gap, TAIL_GAP * (range->lo - domain->lo));
  }
  return !rdc_is_empty(*range);
}

rdc_status rdc_look(const rdc_search *search, rdc_box *box, rdc_enclosure *enclosure) {
  *enclosure = (rdc_enclosure){.range = RDC_EMPTY};
  for (int k = 0; k < 2; k++)
    if (box->gap[k] > 0 && !hold_back(search->domain, &box->range[k], &box->gap[k])) return RDC_OK;
  if (box->tied) box->range[1] = box->range[0];
  RDC_TRY(search->f->enclose(search->f, search->cx, box, enclosure));
  search->cx->sampled |= enclosure->partial;
  if (enclosure->hidden <= search->negligible + DBL_EPSILON * rdc_mignitude(enclosure->range))
    enclosure->hidden = 0;
  return RDC_OK;
}

bool rdc_is_indivisible(rdc_interval range, double gap) {
  return rdc_width(range) <=
         rdc_greater(NARROWEST * gap, RDC_FEW_SPACINGS * rdc_spacing(range.lo, range.hi));
}

static int variable_of(const rdc_box *box) { return box->gap[0] > 0 ? 0 : 1; }

static rdc_box half_of(rdc_box box, int side) {
  rdc_interval *range = &box.range[variable_of(&box)];
  *(side ? &range->lo : &range->hi) = rdc_middle(*range);
  return box;
}

static double reach_from_end(const rdc_box *box) {
  int k = variable_of(box);
  return rdc_lesser(END_REACH * box->gap[k], rdc_width(box->range[k]) / 2);
}

/* The stretch within `reach` of an end. Its height is 0 unless it has a switch that is not that end
 * itself, and it is empty if it is too short to tell. */
static rdc_status look_at_end(const rdc_search *search, rdc_box box, int side, double reach,
                              rdc_spot *spot) {
  int k = variable_of(&box);
  double end = side ? box.range[k].hi : box.range[k].lo, inwards = side ? -1 : 1;
  double inset = rdc_greater(NARROWEST * box.gap[k], END_SPACINGS * rdc_spacing(end, end));
  rdc_enclosure e;
  *spot = (rdc_spot){.range = RDC_EMPTY};
  if (reach <= 2 * inset || isinf(rdc_domain_x(search->domain, end))) return RDC_OK;
  box.range[k] = rdc_between(end + inwards * inset, end + inwards * reach);
  RDC_TRY(rdc_look(search, &box, &e));
  spot->range = rdc_between(end, end + inwards * reach);
  if (e.switches != RDC_NO_SWITCH && rdc_width(e.range) > search->negligible)
    spot->height = rdc_width(e.range);
  return RDC_OK;
}

rdc_status rdc_find_end_spot(const rdc_search *search, rdc_box box, int side, rdc_spot *spot) {
  rdc_spot nearer;
  *spot = (rdc_spot){.range = RDC_EMPTY};
  RDC_TRY(look_at_end(search, box, side, reach_from_end(&box), &nearer));
  while (nearer.height > 0) {
    *spot = nearer;
    RDC_TRY(look_at_end(search, box, side, rdc_width(spot->range) / 2, &nearer));
  }
  if (rdc_is_empty(nearer.range)) *spot = nearer;
  return RDC_OK;
}

static rdc_status is_clear_inside(const rdc_search *search, rdc_box box, bool *clear,
                                  bool *switches) {
  rdc_enclosure e;
  rdc_box seen = box;
  int k = variable_of(&box);
  RDC_TRY(rdc_look(search, &seen, &e));
  *clear = e.hidden == 0, *switches |= e.switches != RDC_NO_SWITCH;
  if (*clear || e.switches == RDC_SEVERAL_SWITCHES ||
      rdc_width(seen.range[k]) <= RDC_SPOT_GAPS * seen.gap[k] ||
      rdc_is_indivisible(box.range[k], box.gap[k]))
    return RDC_OK;
  RDC_TRY(is_clear_inside(search, half_of(box, 0), clear, switches));
  return *clear ? is_clear_inside(search, half_of(box, 1), clear, switches) : RDC_OK;
}

rdc_status rdc_is_clear(const rdc_search *search, rdc_box box, bool *clear) {
  bool switches = false;
  RDC_TRY(is_clear_inside(search, box, clear, &switches));
  for (int side = 0; side < 2 && switches && *clear; side++) {
    rdc_spot spot;
    RDC_TRY(look_at_end(search, box, side, reach_from_end(&box), &spot));
    *clear = spot.height == 0;
  }
  return RDC_OK;
}

typedef struct {
  const rdc_search *search;
  rdc_spots *spots;
  int looks, most_spots;
} hunt;

/* Two neighbouring switches are parted by some bisection, whose point is then between them. It is
 * a spot unless they are far enough apart to hold a sample anyway. */
static rdc_status check_seam(hunt *own, rdc_box box) {
  int k = variable_of(&box);
  double middle = rdc_middle(box.range[k]),
         reach = rdc_lesser(box.gap[k], middle - box.range[k].lo);
  rdc_spot spot = {{middle - reach, middle + reach}, 0, true};
  rdc_enclosure e;
  box.range[k] = spot.range;
  RDC_TRY(rdc_look(own->search, &box, &e));
  spot.height = e.hidden;
  return e.switches == RDC_SEVERAL_SWITCHES && e.hidden > 0
             ? rdc_add_spot(own->search->cx, own->spots, spot)
             : RDC_OK;
}

static rdc_status visit(hunt *own, rdc_box box, bool *switches) {
  rdc_context *cx = own->search->cx;
  int k = variable_of(&box);
  rdc_box seen = box;
  rdc_enclosure e, closer = {.hidden = INFINITY};
  *switches = false;
  if (own->looks++ > MAX_LOOKS || own->spots->count > own->most_spots) {
    cx->sampled = true;
    return RDC_OK;
  }
  RDC_TRY(rdc_look(own->search, &seen, &e));
  *switches = e.switches != RDC_NO_SWITCH;
  if (e.hidden == 0) return RDC_OK;
  double own_gap = rdc_width(seen.range[k]) / RDC_SPOT_GAPS;
  if (own_gap < seen.gap[k] && e.switches != RDC_SEVERAL_SWITCHES) {
    seen.gap[k] = own_gap;
    RDC_TRY(rdc_look(own->search, &seen, &closer));
  }
  if (closer.hidden == 0 || rdc_is_indivisible(box.range[k], box.gap[k]))
    return rdc_add_spot(cx, own->spots, (rdc_spot){seen.range[k], e.hidden, closer.hidden > 0});
  bool left, right;
  RDC_TRY(visit(own, half_of(box, 0), &left));
  RDC_TRY(visit(own, half_of(box, 1), &right));
  *switches = left || right;
  return left && right ? check_seam(own, box) : RDC_OK;
}

rdc_status rdc_find_spots(const rdc_search *search, rdc_box box, rdc_spots *spots) {
  bool switches;
  RDC_TRY(visit(&(hunt){search, spots, 0, spots->count + MAX_SPOTS}, box, &switches));
  for (int side = 0; side < 2 && switches; side++) {
    rdc_spot spot;
    RDC_TRY(rdc_find_end_spot(search, box, side, &spot));
    if (!rdc_is_empty(spot.range)) RDC_TRY(rdc_add_spot(search->cx, spots, spot));
  }
  return RDC_OK;
}

rdc_status rdc_find_switch(const rdc_search *search, rdc_box box, double window[RDC_WINDOW]) {
  rdc_interval *range = &box.range[variable_of(&box)], whole = *range;
  if (!search->f->enclose) return RDC_OK;
  for (int steps = 0; steps < MAX_NEWTON_STEPS; steps++) {
    rdc_enclosure e;
    RDC_TRY(search->f->enclose(search->f, search->cx, &box, &e));
    if (e.switches != RDC_LONE_SWITCH || rdc_is_empty(e.zero)) break;
    double middle = rdc_middle(e.zero);
    double spacing =
        fmax(rdc_spacing(e.zero.lo, e.zero.hi), DBL_EPSILON * DBL_EPSILON * rdc_width(whole));
    *range = rdc_meet((rdc_interval){e.zero.lo - spacing, e.zero.hi + spacing}, *range);
    if (rdc_width(e.zero) > SWITCH_SPACINGS * spacing) continue;
    *range = rdc_meet(
        (rdc_interval){middle - SWITCH_SPACINGS * spacing, middle + SWITCH_SPACINGS * spacing},
        whole);
    for (int k = 0; k < RDC_WINDOW; k++)
      window[k] = range->lo + rdc_width(*range) * k / (RDC_WINDOW - 1);
    break;
  }
  return RDC_OK;
}

void rdc_zero_in_t(const rdc_domain *domain, rdc_enclosure *enclosure) {
  if (enclosure->switches != RDC_LONE_SWITCH || rdc_is_empty(enclosure->zero)) return;
  enclosure->zero = (rdc_interval){rdc_domain_t(domain, enclosure->zero.lo),
                                   rdc_domain_t(domain, enclosure->zero.hi)};
}

double rdc_box_in_x(const rdc_domain *domain, rdc_box *box, int variable) {
  rdc_interval t = box->range[variable];
  double slope = fmax(rdc_domain_slope(domain, t.lo, t.lo), rdc_domain_slope(domain, t.hi, t.hi));
  if (t.lo < domain->core_hi && t.hi > domain->core_lo) slope = fmax(slope, 1);
  box->range[variable] = (rdc_interval){rdc_domain_x(domain, t.lo), rdc_domain_x(domain, t.hi)};
  box->gap[variable] *= slope;
  return slope;
}

static rdc_status enclose_in_t(rdc_sampler *self, rdc_context *cx, const rdc_box *box,
                               rdc_enclosure *enclosure) {
  const rdc_in_t *own = (rdc_in_t *)self;
  rdc_box in_x = *box;
  rdc_box_in_x(own->domain, &in_x, 0);
  RDC_TRY(own->f->enclose(own->f, cx, &in_x, enclosure));
  rdc_zero_in_t(own->domain, enclosure);
  return RDC_OK;
}

rdc_in_t rdc_in_t_of(rdc_sampler *f, const rdc_domain *domain) {
  return (rdc_in_t){{.name = f->name, .enclose = f->enclose ? enclose_in_t : NULL}, f, domain};
}

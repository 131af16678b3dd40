/* Rows are cleared in blocks, which are halved where that fails. They share one search if
 * what is narrow in them is the same for all x. */
#include "quad/blind_spots.h"

#include "base/vector.h"

/* A row's error covers an interpolant that is off by this many misfits. */
static const double COVERED = 4;

/* A feature that is not this many misfits high is one of many, or shows in the samples. */
static const double STANDS_OUT = 64;

/* The parts of rows that have failed are searched anyway, so a search of the whole only looks for a
 * short cut. In noise that is made of jumps it finds slits without end, and no short cut. Such
 * searches get this much, in the units of rdc_tick: a fifth of a second. */
static const double MAX_WASTED_READING = 1e8;

/* Far out on a tail, a feature that y has numbers for may lie wholly between two of t. */
static bool is_lost_in_map(const rdc_quadrature *q, rdc_spot spot, const rdc_row *row) {
  rdc_interval range = spot.range;
  return spot.between && spot.height < INFINITY && rdc_is_indivisible(range, 0) &&
         !q->kernel->magnified && rdc_domain_beyond(&q->kernel->domain, range.lo) < RDC_FAR_OUT &&
         row->x != range.lo && row->x != range.hi;
}

/* Rows that are cut at their own x share a plan, and a ridge runs through all of them alike. */
static void part_inside_rows(rdc_workspace *w) {
  for (rdc_row *row = w->rows; row < w->rows + w->count; row++)
    if (row->inside && !row->accepted) row->alone = true, row->passed = false;
}

/* The rule's polynomial is no reference for a row that has no finite samples. One that has failed
 * anyway is left to the usual splits, unless its feature is far narrower and stands out. */
static rdc_status probe_row(rdc_quadrature *q, rdc_subinterval part, rdc_row *row, double mass) {
  const rdc_placed_rule *rule = &q->workspace->rule;
  rdc_basis unit = rdc_unit_rule_basis(rule->unit);
  rdc_interval whole = {part.lo, part.hi};
  double most = 0, total = 0;
  int worst = -1;
  for (int k = 0; k < q->spots.count && !isnan(row->misfit) && !row->accepted; k++) {
    double y[RDC_SPOT_GAPS + 1], values[RDC_SPOT_GAPS + 1], missed = 0;
    int count = rdc_spot_points(q->spots.at[k], y);
    RDC_TRY(rdc_sample_grid(q->cx, q->kernel->mapped, (rdc_grid){1, count, &row->x, y}, values));
    for (int j = 0; j < count; j++) {
      double place = (y[j] - rule->origin) / rule->span;
      double apart = fabs(values[j] - rdc_basis_value(&unit, row->samples + 1, place));
      if (apart > COVERED * row->misfit + RDC_FEW_SPACINGS * count * DBL_EPSILON * row->size &&
          apart < INFINITY)
        missed = fmax(missed, apart);
    }
    double share = rdc_width(q->spots.at[k].range) / rdc_width(whole);
    if (is_lost_in_map(q, q->spots.at[k], row)) {
      missed = q->spots.at[k].height;
      if (rdc_magnifies(q, row, missed * mass * share)) return RDC_OK;
    }
    total += missed * mass * pow(share, 1 + rdc_kernel_least_power(q->kernel));
    if (missed > most) most = missed, worst = k;
  }
  if (worst < 0) return RDC_OK;
  rdc_interval around = rdc_meet(rdc_around_spot(&q->spots, worst, whole), whole);
  bool divisible = (rule->final || part.hi - part.lo > rdc_narrow_width(part)) &&
                   (around.lo > part.lo || around.hi < part.hi);
  row->error += total;
  if (total <= rdc_allowance(q, part)) return RDC_OK;
  bool worth_it = row->passed ||
                  (most > STANDS_OUT * row->misfit &&
                   RDC_SPOT_GAPS * rdc_width(rdc_spot_group(&q->spots, worst)) < rdc_width(whole));
  row->passed = false;
  if (!divisible || !(worth_it || rule->final)) return RDC_OK;
  if (row->inside && q->kernel->survey.ridges)
    part_inside_rows(q->workspace);
  else
    rdc_add_detour(q, row, around);
  return RDC_OK;
}

static rdc_status check_rows(rdc_quadrature *q, rdc_subinterval part, rdc_row **rows, int count) {
  const rdc_placed_rule *rule = &q->workspace->rule;
  rdc_box box = {.range = {RDC_EMPTY, {part.lo, part.hi}}, .gap = {0, rdc_widest_gap(rule)}};
  for (int i = 0; i < count; i++)
    if (!rows[i]->alone)
      box.range[0] = rdc_hull(rdc_point(isnan(rows[i]->x) ? part.lo : rows[i]->x), box.range[0]);
  if (count < 1 || rdc_is_empty(box.range[0])) return RDC_OK;
  double mass = fmax(rdc_row_mass(q, rows[0]), rdc_row_mass(q, rows[count - 1]));
  rdc_search search = {q->cx, q->kernel->mapped, &q->kernel->domain,
                       RDC_IGNORED * rdc_allowance(q, part) / mass};
  if (count > 1 && (q->kernel->survey.ridges || q->kernel->survey.spots.count > 0)) {
    bool clear;
    RDC_TRY(rdc_is_clear(&search, box, &clear));
    if (clear) return RDC_OK;
    RDC_TRY(check_rows(q, part, rows, count / 2));
    return check_rows(q, part, rows + count / 2, count - count / 2);
  }
  q->spots.count = 0;
  RDC_TRY(rdc_find_spots(&search, box, &q->spots));
  for (int i = 0; i < count; i++) RDC_TRY(probe_row(q, part, rows[i], mass));
  return RDC_OK;
}

static bool has_slit(const rdc_spots *spots) {
  for (int k = 0; k < spots->count; k++)
    if (spots->at[k].between) return true;
  return false;
}

rdc_status rdc_check_blind_spots(rdc_quadrature *q, rdc_subinterval part) {
  rdc_workspace *w = q->workspace;
  bool wanted = (q->kernel->survey.narrow_rows || w->rule.final) && q->kernel->mapped->enclose &&
                q->tolerance.max_depth != RDC_ONE_RULE;
  bool needed = w->rule.final || w->rule.narrow;
  for (int i = 0; i < w->count; i++) needed |= w->rows[i].passed;
  w->unsearched = wanted && !needed && q->wasted_reading > MAX_WASTED_READING;
  if (!wanted || w->unsearched || !rdc_can_search(q->cx, q->kernel->mapped)) return RDC_OK;
  double reading = q->cx->reading;
  int detours = w->detour_count;
  rdc_row_list list;
  list.count = 0;
  for (rdc_row *row = w->rows; row < w->rows + w->count; row++) {
    row->alone = q->kernel->survey.ridges && row->inside && !row->passed && !row->accepted;
    if (!row->alone) list.at[list.count++] = row;
  }
  RDC_TRY(check_rows(q, part, list.at, list.count));
  if (!needed && list.count > 0 && w->detour_count == detours && has_slit(&q->spots))
    q->wasted_reading += q->cx->reading - reading;
  return RDC_OK;
}

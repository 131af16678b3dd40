/* The worst row decides. Its fourth differences show where its trouble is: a point inside is cut
 * at, an end is graded towards, and trouble all over is bisected. The point is the zero of a
 * switching function if the formula has one there, and is otherwise found by more differences. */
#include "quad/split.h"

#include "approx/resolution.h"
#include "quad/fallback.h"
#include "quad/null_rules.h"

/* Trouble is local if its window is this much rougher than any that does not overlap it. */
static const double STANDS_OUT = 8;

/* As a fraction of the subinterval. A feature is located down to the first, which is below its
 * rounding. One that is smooth on the scale of the second is within reach of the large rule after a
 * bisection. */
static const double FINEST = 0x1p-56, BROAD = 1.0 / 64;

/* As a fraction of the subinterval: a singularity this near to an end is what spoils the samples
 * there. */
static const double NEARBY = 0.25;

/* A feature is at an end if within this many probe distances of it, and is sharp if within this
 * many spacings: rdc_locate's last bracket is about as wide. */
static const double END_PROBES = 16, SHARP_SPACINGS = 64;

/* Ends are counted from the rule's origin. */
static void grade_towards(const rdc_placed_rule *rule, rdc_subinterval part, int end,
                          rdc_split *split) {
  split->how = RDC_GRADE;
  split->at = (rule->span > 0) == (end == 1) ? part.hi : part.lo;
}

/* A lone value that is not finite is stepped around, and a stretch of them is a failure. */
static rdc_status step_around(rdc_quadrature *q, rdc_subinterval part, rdc_row *row,
                              rdc_split *split) {
  const rdc_placed_rule *rule = &q->workspace->rule;
  int k = 1 + rdc_first_not_finite(rule->unit->size, row->samples + 1);
  if (k == 0) {
    grade_towards(rule, part, isfinite(row->samples[0]) != 0, split);
    return RDC_OK;
  }
  double width = part.hi - part.lo, value;
  double apart = fmin(width / 2, fmax(RDC_SLIVER * q->kernel->length, rdc_narrow_width(part)));
  double y = rule->y[k] + (rule->y[k] < part.lo + width / 2 ? apart : -apart);
  RDC_TRY(rdc_sample(q->cx, q->kernel->mapped, 1, &row->x, &y, &value));
  if (!isfinite(value) && !rdc_magnifies(q, row, NAN))
    return rdc_fail_on_sample(q, row->samples[k], row->x, rule->y[k]);
  split->how = RDC_CUT, split->at = rule->y[k], split->sharp = true;
  return RDC_OK;
}

/* The window of samples that holds all the trouble, or -1 if it is spread out. */
static int troubled_window(const rdc_placed_rule *rule, const rdc_row *row) {
  int last = rule->count - RDC_WINDOW, end = rdc_singular_end(row);
  if (end >= 0) return end * last;
  double rough[RDC_MAX_ROUGH];
  int roughest = rdc_roughness(rule->count, rule->y, row->samples, rough);
  for (int k = 0; k <= last; k++)
    if ((k < roughest - RDC_WINDOW || k > roughest + RDC_WINDOW) &&
        !(STANDS_OUT * rough[k] < rough[roughest]))
      return -1;
  return roughest;
}

/* Trouble at an end needs no search if a feature was met there, or the diagonal is just beyond it.
 */
static bool is_known_end(const rdc_placed_rule *rule, rdc_subinterval part, const rdc_row *row,
                         int window) {
  if (window > 0 && window < rule->count - RDC_WINDOW) return false;
  bool right = (rule->span > 0) == (window > 0);
  return part.suspect[right] ||
         fabs(row->x - (right ? part.hi : part.lo)) < NEARBY * (part.hi - part.lo);
}

/* Leaves the split a bisection if there is none. */
static rdc_status find_feature(rdc_quadrature *q, rdc_subinterval part, const rdc_row *row,
                               rdc_split *split) {
  const rdc_placed_rule *rule = &q->workspace->rule;
  double width = part.hi - part.lo;
  int window = troubled_window(rule, row);
  if (window < 0) return RDC_OK;
  if (is_known_end(rule, part, row, window)) {
    grade_towards(rule, part, window > 0, split);
    return RDC_OK;
  }
  rdc_feature feature;
  rdc_row_sampler values = rdc_row_of(q->kernel->mapped, row->x);
  double points[RDC_WINDOW];
  rdc_copy(RDC_WINDOW, rule->y + window, points);
  rdc_box box = {.range = {rdc_point(isnan(row->x) ? part.lo : row->x),
                           rdc_between(points[0], points[RDC_WINDOW - 1])},
                 .gap = {0, width}};
  RDC_TRY(
      rdc_find_switch(&(rdc_search){q->cx, q->kernel->mapped, &q->kernel->domain, 0}, box, points));
  RDC_TRY(rdc_locate(q->cx, &values.sampler, points, FINEST * width, 0, &feature));
  if (feature.width > BROAD * width) return RDC_OK;
  double end = feature.at - part.lo < part.hi - feature.at ? part.lo : part.hi;
  if (fabs(feature.at - end) <= feature.width + END_PROBES * rdc_probe_distance(part, end)) {
    split->how = RDC_GRADE, split->at = end;
    return RDC_OK;
  }
  split->how = RDC_CUT, split->at = feature.at, split->jump_error = feature.jump_error;
  split->sharp = feature.width <= fmax(RDC_POINT_WIDTH * q->kernel->length,
                                       SHARP_SPACINGS * rdc_spacing(feature.at, feature.at));
  return split->sharp ? rdc_remember_jump(q, row->x, feature) : RDC_OK;
}

/* One that has its diagonal here would mislead, and comes last. */
static rdc_row *worst_of(const rdc_row_list *rows) {
  rdc_row *worst = rows->at[0];
  for (int i = 1; i < rows->count; i++) {
    rdc_row *row = rows->at[i];
    if (row->inside != worst->inside ? worst->inside
                                     : row->error > worst->error || isnan(row->error))
      worst = row;
  }
  return worst;
}

static void drop_accepted(rdc_row_list *rows) {
  int count = 0;
  for (int i = 0; i < rows->count; i++)
    if (!rows->at[i]->accepted) rows->at[count++] = rows->at[i];
  rows->count = count;
}

static rdc_status split_together(rdc_quadrature *q, rdc_subinterval part, rdc_row_list *rows,
                                 rdc_split *split) {
  const rdc_placed_rule *rule = &q->workspace->rule;
  rdc_row *worst = worst_of(rows);
  if (rule->final || rule->narrow || (isnan(worst->error) && rdc_is_sliver(q, part)))
    return rdc_accept_indivisible(q, part, rows);
  if (isnan(worst->error)) return step_around(q, part, worst, split);
  if (rdc_large_rule_would_do(q, part, worst)) {
    split->how = RDC_ENLARGE;
    return RDC_OK;
  }
  RDC_TRY(rdc_accept_rounded(q, part, rows, worst));
  drop_accepted(rows);
  if (rows->count == 0) return RDC_OK;
  worst = worst_of(rows);
  RDC_TRY(find_feature(q, part, worst, split));
  if (split->how == RDC_GRADE) return rdc_accept_if_law_fits(q, part, rows, split->at);
  return split->sharp ? RDC_OK : rdc_accept_unresolvable(q, part, rows, worst);
}

/* The diagonal is to blame for a row's failure unless most rows fail without having it. They then
 * stay together, and share the work on y, unless the subinterval is too narrow for more of that.
 * Where one rule spans the domain all have it, and it is to blame unless the trouble is all over.
 */
static bool diagonal_is_to_blame(const rdc_quadrature *q) {
  const rdc_workspace *w = q->workspace;
  const rdc_row *middle = &w->rows[w->count / 2];
  int outside = 0, failed = 0;
  for (const rdc_row *row = w->rows; row < w->rows + w->count; row++) {
    outside += !row->inside;
    failed += !row->inside && !row->accepted;
  }
  if (outside == 0 && q->kernel->survey.broad_rows && w->count > 1 && !middle->accepted &&
      !isnan(middle->error))
    return troubled_window(&w->rule, middle) >= 0;
  return 2 * failed <= outside;
}

rdc_status rdc_choose_split(rdc_quadrature *q, rdc_subinterval part, int *indices,
                            rdc_split *split) {
  rdc_workspace *w = q->workspace;
  rdc_row *end = w->rows + w->count;
  for (rdc_row *row = w->rows; row < end; row++)
    if (!row->accepted && isnan(row->error)) RDC_TRY(rdc_accept_if_overflown(q, part, row));
  bool blame = w->rule.narrow || diagonal_is_to_blame(q);
  rdc_row_list together = {0}, alone = {0};
  for (rdc_row *row = w->rows; row < end; row++) {
    rdc_row_list *list =
        row->inside && (blame || row->alone || isnan(row->error)) ? &alone : &together;
    if (!row->accepted) list->at[list->count++] = row;
  }
  *split = (rdc_split){.how = RDC_BISECT, .alone = alone.count};
  if (together.count > 0) RDC_TRY(split_together(q, part, &together, split));
  int listed = 0;
  for (int i = 0; i < together.count; i++)
    if (!together.at[i]->accepted) indices[listed++] = together.at[i]->index;
  split->shared = listed;
  q->cx->sampled |= w->unsearched && listed + alone.count + w->detour_count < w->count;
  for (int i = 0; i < alone.count; i++) indices[listed++] = alone.at[i]->index;
  for (rdc_row *row = w->rows; row < end; row++)
    if (row->accepted) indices[listed++] = row->index;
  return RDC_OK;
}

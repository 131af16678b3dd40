/* On each side of the diagonal the longest row leads, and shows what the others should do:
 *
 *     it needed one rule                the same
 *     it was subdivided towards x       follow its plan, or climb the ladder of a convolution
 *     it was bisected all over          be bisected together, and share what is clear of them
 */
#include "quad/lone_rows.h"

#include "base/vector.h"
#include "quad/ladder.h"
#include "quad/side_plan.h"

/* Fewer rows gain nothing by sharing a subinterval. */
enum { WORTH_SHARING = 4 };

/* One bisection may be for a broad ridge. This many, everywhere, are for waves. */
enum { WAVES_HEIGHT = 2 };

/* Of a subinterval: what is left without this much at one end is clear of every point beyond that
 * end. A third would only just be. */
static const double NEAR_PART = 0.34;

/* A subdivision overshoots, so one rule may still do for this many of its innermost widths. */
static const double RIDGE_WIDTHS = 4;

/* In widths of a subinterval. A ridge that is a third away, as in a grading, spoils no rule. */
static const double RIDGE_CLEARANCE = 0.3;

typedef struct {
  rdc_quadrature *q;
  rdc_integrator *integrate;
  rdc_subinterval part;
  bool suspect;
} task;

static double x_of(const rdc_quadrature *q, int row) { return q->workspace->table.x[row]; }

static bool is_endless(task own) {
  return rdc_domain_reaches_infinity(&own.q->kernel->domain, own.part.lo, own.part.hi);
}

/* What the rows on one side have in common. */
typedef struct {
  int side;
  long failures; /* rules that the leader tried in vain, or 0 if its plan is of no use */
  rdc_side_plan plan;
} guide;

static rdc_status lead(task own, guide *g, int row, int *height) {
  rdc_quadrature *q = own.q;
  rdc_subinterval part = rdc_side_of(own.part, x_of(q, row), g->side, own.suspect);
  bool climbed;
  RDC_TRY(rdc_climb_ladder(q, own.integrate, row, &part, &climbed));
  g->plan.x = x_of(q, row), g->plan.count = 0, g->plan.spoilt = climbed || is_endless(own);
  long before = q->failures;
  q->plan = &g->plan;
  rdc_status status = own.integrate(q, part, 1, &row, height);
  q->plan = NULL;
  RDC_TRY(status);
  bool useful = !g->plan.spoilt && g->plan.count > 1 && *height < WAVES_HEIGHT;
  g->failures = useful ? q->failures - before : 0;
  if (g->failures > 0) rdc_note_innermost(q, g->side, g->plan.pieces[1].from);
  return RDC_OK;
}

/* A plan that spares less than half of the failures is for a feature that does not move with x. */
static rdc_status follow(task own, guide *g, int row) {
  rdc_quadrature *q = own.q;
  rdc_subinterval part = rdc_side_of(own.part, x_of(q, row), g->side, own.suspect);
  rdc_subinterval parts[RDC_MAX_PIECES];
  bool climbed;
  int height;
  RDC_TRY(rdc_climb_ladder(q, own.integrate, row, &part, &climbed));
  if (climbed || g->failures <= 0) return own.integrate(q, part, 1, &row, &height);
  int count = rdc_follow_plan(&g->plan, part, x_of(q, row), parts);
  long before = q->failures;
  for (int k = 0; k < count; k++) RDC_TRY(own.integrate(q, parts[k], 1, &row, &height));
  if (2 * (q->failures - before) > g->failures + 1) g->failures = 0;
  return RDC_OK;
}

static void put_leader_last(const rdc_quadrature *q, int side, int count, int *rows) {
  int *leader = rows;
  for (int *row = rows; row < rows + count; row++)
    if (side ? x_of(q, *row) < x_of(q, *leader) : x_of(q, *row) > x_of(q, *leader)) leader = row;
  int last = *leader;
  for (; leader + 1 < rows + count; leader++) leader[0] = leader[1];
  *leader = last;
}

static rdc_status integrate_right_sides(task own, guide *g, int count, int *rows) {
  if (own.q->kernel->volterra) return RDC_OK;
  int height;
  g->side = 1;
  put_leader_last(own.q, 1, count, rows);
  RDC_TRY(lead(own, g, rows[count - 1], &height));
  for (int i = 0; i + 1 < count; i++) RDC_TRY(follow(own, g, rows[i]));
  return RDC_OK;
}

rdc_status rdc_integrate_alone(rdc_quadrature *q, rdc_integrator *integrate, rdc_subinterval part,
                               bool suspect, int count, int *rows, int *height) {
  task own = {q, integrate, part, suspect};
  guide g;
  g.side = *height = 0;
  if (count == 0) return RDC_OK;
  put_leader_last(q, 0, count, rows);
  RDC_TRY(lead(own, &g, rows[count - 1], height));
  if (*height >= WAVES_HEIGHT && count > WORTH_SHARING && !is_endless(own)) {
    RDC_TRY(integrate_right_sides(own, &g, 1, rows + count - 1));
    part.skip = *height;
    return integrate(q, part, count - 1, rows, height);
  }
  for (int i = 0; i + 1 < count; i++) RDC_TRY(follow(own, &g, rows[i]));
  return integrate_right_sides(own, &g, count, rows);
}

typedef enum { CLEAR, INSIDE, BEFORE, AFTER, AT_END, EMPTY } position;

/* One side alone may have met something else, such as a singular corner. */
static bool has_ridge(const rdc_quadrature *q) {
  return q->innermost[0] > 0 && (q->innermost[1] > 0 || q->kernel->volterra) &&
         rdc_domain_is_plain(&q->kernel->domain);
}

/* Once the diagonal has proved to be a feature, rows need not fail again to show that. */
static bool meets_ridge(task own, double x) {
  double width = own.part.hi - own.part.lo;
  return has_ridge(own.q) && width > RIDGE_WIDTHS * own.q->innermost[x < own.part.hi] &&
         rdc_greater(own.part.lo - x, x - own.part.hi) < RIDGE_CLEARANCE * width;
}

static position position_of(task own, int row, bool several) {
  double x = x_of(own.q, row);
  if (own.q->kernel->volterra && x <= own.part.lo) return EMPTY;
  if (!rdc_needs_own_cuts(own.q->kernel, own.part, x) && !(several && meets_ridge(own, x)))
    return CLEAR;
  if (own.part.skip > 0 && !is_endless(own)) return CLEAR;
  if (x == own.part.lo || x == own.part.hi) return AT_END;
  return x < own.part.lo ? BEFORE : x > own.part.hi ? AFTER : INSIDE;
}

/* Orders the rows by position, and otherwise as they were. Sets where each position begins. */
static void sort_rows(task own, int count, int *rows, int starts[EMPTY + 2]) {
  int copy[RDC_BATCH], next[EMPTY + 2] = {0};
  position positions[RDC_BATCH];
  for (int i = 0; i < count; i++) {
    positions[i] = position_of(own, copy[i] = rows[i], true);
    next[positions[i] + 1]++;
  }
  starts[0] = 0;
  for (int p = 1; p <= EMPTY + 1; p++) starts[p] = next[p] += next[p - 1];
  for (int i = 0; i < count; i++) rows[next[positions[i]]++] = copy[i];
}

static rdc_status integrate_singly(task own, int count, int *rows) {
  for (int i = 0, height; i < count; i++)
    RDC_TRY(own.integrate(own.q, own.part, 1, rows + i, &height));
  return RDC_OK;
}

/* Rows just beyond one end (0 left, 1 right) are graded towards it together, and each drops out at
 * the first level that is clear of it. */
static rdc_status approach(task own, int end, int count, int *rows) {
  rdc_subinterval part = own.part;
  double near = NEAR_PART * (part.hi - part.lo), at = end ? part.hi - near : part.lo + near;
  if (count < (own.q->kernel->factor ? WORTH_SHARING : 2) || is_endless(own) ||
      near < rdc_narrow_width(part))
    return integrate_singly(own, count, rows);
  int height;
  RDC_TRY(own.integrate(own.q, rdc_side_of(part, at, !end, false), count, rows, &height));
  return own.integrate(own.q, rdc_side_of(part, at, end, false), count, rows, &height);
}

rdc_status rdc_detach_rows(rdc_quadrature *q, rdc_integrator *integrate, rdc_subinterval part,
                           int *count, int *rows, int *height) {
  const rdc_kernel *kernel = q->kernel;
  if (!kernel->volterra && !kernel->factor && rdc_domain_is_finite(&kernel->domain) &&
      !has_ridge(q))
    return RDC_OK;
  task own = {q, integrate, part, false};
  if (*count == 1) {
    position at = position_of(own, *rows, false);
    *count = at != EMPTY && at != INSIDE;
    return rdc_integrate_alone(q, integrate, part, false, at == INSIDE, rows, height);
  }
  int starts[EMPTY + 2];
  sort_rows(own, *count, rows, starts);
  *count = starts[INSIDE];
  RDC_TRY(rdc_integrate_alone(q, integrate, part, false, starts[BEFORE] - starts[INSIDE],
                              rows + starts[INSIDE], height));
  RDC_TRY(approach(own, 0, starts[AFTER] - starts[BEFORE], rows + starts[BEFORE]));
  RDC_TRY(approach(own, 1, starts[AT_END] - starts[AFTER], rows + starts[AFTER]));
  return integrate_singly(own, starts[EMPTY] - starts[AT_END], rows + starts[AT_END]);
}

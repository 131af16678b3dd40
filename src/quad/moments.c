/* Recursive subdivision. A batch of rows shares its samples on a subinterval, the rows that the
 * rule satisfies drop out, and the rest go on to its parts.
 *
 * Each function works on the first `count` entries of a list of rows, and may reorder them. */
#include "quad/moments.h"

#include <limits.h>

#include "base/vector.h"
#include "quad/null_rules.h"
#include "quad/split.h"

/* Grading leaves a singular end a third of a part's width away, so that the middle rule reaches
 * rounding. After a few levels the rest is tried as a whole. */
enum { GRADING_RATIO = 4, GRADING_LEVELS = 3 };

/* A row that has been bisected this often oscillates, and then the large rule needs the fewest
 * samples for a wave. */
enum { OSCILLATING_DEPTH = 3 };

/* Trying one level less wastes a sixteenth of the work at this height, and less above it. */
enum { RETRY_HEIGHT = 4 };

/* A tiny panel still gets this share of the tolerance, since a singularity can put much of the
 * integral in it, and few panels of a row are both tiny and hard. */
static const double LEAST_SHARE = 1.0 / 64;

/* Beyond this the weight's peak is narrower than the sampling density promises to see. */
enum { MAX_EXPONENT = 500 };

/* `height` receives the number of bisections that every part turned out to need. */
static rdc_status integrate(rdc_quadrature *q, rdc_subinterval part, int count, int *rows,
                            int *height);

/* The part on one side (0 left, 1 right) of a point. */
static rdc_subinterval side_of(rdc_subinterval part, double at, int side, bool suspect) {
  *(side ? &part.lo : &part.hi) = at;
  part.suspect[!side] = suspect;
  part.skip = 0;
  return part;
}

static void add_error(const rdc_quadrature *q, double error, int count, const int *rows) {
  const rdc_moment_table *table = &q->workspace->table;
  for (int i = 0; error > 0 && i < count; i++)
    table->errors[rdc_at(rows[i], table->error_stride)] += error;
}

static rdc_status cut(rdc_quadrature *q, rdc_subinterval part, double at, bool suspect, int count,
                      int *rows) {
  int height;
  RDC_TRY(integrate(q, side_of(part, at, 0, suspect), count, rows, &height));
  return integrate(q, side_of(part, at, 1, suspect), count, rows, &height);
}

/* The right half of an oscillatory kernel will need what the left did, and is spared the failures
 * on the way down. Now and then it tries one level less, in case the kernel is calming. */
static rdc_status bisect(rdc_quadrature *q, rdc_subinterval part, int count, int *rows,
                         int *height) {
  double middle = part.lo + (part.hi - part.lo) / 2;
  int left, right;
  part.share /= 2;
  part.depth++;
  part.least_rule = part.depth >= OSCILLATING_DEPTH ? RDC_LARGE_RULE : RDC_MIDDLE_RULE;
  rdc_subinterval half = side_of(part, middle, 0, false);
  half.skip = part.skip - 1;
  RDC_TRY(integrate(q, half, count, rows, &left));
  half = side_of(part, middle, 1, false);
  half.skip = left - (left >= RETRY_HEIGHT);
  RDC_TRY(integrate(q, half, count, rows, &right));
  *height = 1 + rdc_min(left, right);
  return RDC_OK;
}

/* From the outside in, so that the large terms are known before the small ones are judged. */
static rdc_status grade(rdc_quadrature *q, rdc_subinterval part, double end, int count, int *rows) {
  int side = end == part.hi, height;
  for (int level = 0; level < GRADING_LEVELS; level++) {
    double at = end + ((side ? part.lo : part.hi) - end) / GRADING_RATIO;
    RDC_TRY(integrate(q, side_of(part, at, !side, false), count, rows, &height));
    part = side_of(part, at, side, false);
    if (part.hi - part.lo < rdc_narrow_width(part)) break;
  }
  part.suspect[side] = true;
  return integrate(q, part, count, rows, &height);
}

/* Deals with the rows that cannot share the subinterval, and moves them past the new *count. */
static rdc_status detach(rdc_quadrature *q, rdc_subinterval part, int *count, int *rows) {
  const rdc_kernel *kernel = q->kernel;
  if (!kernel->volterra && !kernel->factor && rdc_domain_is_finite(&kernel->domain)) return RDC_OK;
  bool several = *count > 1;
  for (int i = *count - 1; i >= 0; i--) {
    int row = rows[i], height;
    double x = q->workspace->table.x[row];
    bool empty = kernel->volterra && x <= part.lo;
    if (!empty && !(several && rdc_needs_own_cuts(kernel, part, x))) continue;
    rows[i] = rows[--*count];
    rows[*count] = row;
    if (!empty) RDC_TRY(integrate(q, part, 1, &row, &height));
  }
  return RDC_OK;
}

static rdc_status integrate(rdc_quadrature *q, rdc_subinterval part, int count, int *rows,
                            int *height) {
  const double *x = q->workspace->table.x;
  *height = 0;
  RDC_TRY(detach(q, part, &count, rows));
  if (count == 0) return RDC_OK;
  double at = rdc_planned_cut(q->kernel, part, count == 1 ? x[*rows] : NAN);
  if (!isnan(at)) return cut(q, part, at, false, count, rows);
  if (part.skip > 0) return bisect(q, part, count, rows, height);
  RDC_TRY(rdc_try_rule(q, part, count, rows));
  if (q->workspace->pending == 0) return RDC_OK;

  rdc_split split;
  RDC_TRY(rdc_choose_split(q, part, rows, &split));
  for (int *row = rows + split.shared; row < rows + split.shared + split.alone; row++)
    RDC_TRY(cut(q, part, x[*row], true, 1, row));
  if (split.shared == 0) return RDC_OK;
  if (split.how == RDC_BISECT) return bisect(q, part, split.shared, rows, height);
  part.least_rule = split.sharp ? RDC_SMALL_RULE : RDC_MIDDLE_RULE;
  if (split.how == RDC_GRADE) return grade(q, part, split.at, split.shared, rows);
  add_error(q, split.jump_error, split.shared, rows);
  return cut(q, part, split.at, true, split.shared, rows);
}

/* Starts from as few equal parts as the largest rule can sample densely enough. */
static rdc_status integrate_densely(rdc_quadrature *q, rdc_subinterval whole, int count,
                                    int *rows) {
  double width = whole.hi - whole.lo;
  int parts = rdc_max(1, (int)ceil(rdc_nodes_for_density(q, width) / RDC_LARGE_RULE)), height;
  whole.share = fmax(width / parts / q->kernel->length, LEAST_SHARE);
  for (int k = 1; k < parts; k++) {
    double at = whole.lo + width / parts;
    RDC_TRY(integrate(q, side_of(whole, at, 0, false), count, rows, &height));
    whole = side_of(whole, at, 1, false);
  }
  return integrate(q, whole, count, rows, &height);
}

/* The cuts are looked up afresh each time, since integrating may add to them. */
static rdc_status integrate_panel(rdc_quadrature *q, int count, int *rows) {
  const rdc_basis *basis = q->workspace->basis;
  for (double lo = basis->lo; lo < basis->hi;) {
    size_t k = 0;
    while (k < q->cut_count && q->cuts[k].at <= lo) k++;
    bool more = k < q->cut_count && q->cuts[k].at <= basis->hi;
    rdc_subinterval part = {.lo = lo,
                            .hi = more ? q->cuts[k].at : basis->hi,
                            .suspect = {k > 0 && q->cuts[k - 1].at == lo, more}};
    if (more) add_error(q, q->cuts[k].jump_error, count, rows);
    RDC_TRY(integrate_densely(q, part, count, rows));
    lo = part.hi;
  }
  return RDC_OK;
}

rdc_status rdc_moments(rdc_quadrature *q, const rdc_basis *basis, rdc_moment_table table, int count,
                       const int *indices) {
  q->workspace->basis = basis;
  q->workspace->table = table;
  for (int first = 0; first < count; first += RDC_BATCH) {
    int batch[RDC_BATCH], size = rdc_min(RDC_BATCH, count - first);
    for (int k = 0; k < size; k++) {
      int row = batch[k] = indices ? indices[first + k] : first + k;
      rdc_fill(basis->order, 0, table.moments + rdc_at(row, table.stride));
      table.errors[rdc_at(row, table.error_stride)] = 0;
    }
    RDC_TRY(integrate_panel(q, size, batch));
  }
  return RDC_OK;
}

rdc_status rdc_quadrature_init(rdc_context *cx, const rdc_kernel *kernel, rdc_quadrature *q) {
  *q = (rdc_quadrature){.cx = cx, .kernel = kernel, .tolerance.max_depth = INT_MAX};
  double mass;
  if (fmax(kernel->weight.alpha, kernel->weight.beta) > MAX_EXPONENT)
    return rdc_fail(
        cx, RDC_INVALID,
        "the exponents of 'weight' are limited to %d for adaptive quadrature; use method 'gauss'",
        MAX_EXPONENT);
  if (kernel->weight.alpha != 0 || kernel->weight.beta != 0)
    RDC_TRY(rdc_weight_mass(cx, kernel->weight, kernel->length / 2, &mass));
  q->workspace = (rdc_workspace *)rdc_alloc_matrix(cx, 1, sizeof(rdc_workspace) / sizeof(double));
  q->cut_count = (size_t)kernel->breaks.count;
  q->cuts = rdc_grow(cx, NULL, &q->cut_capacity, q->cut_count, sizeof *q->cuts);
  RDC_TRY(cx->status);
  for (int k = 0; k < kernel->breaks.count; k++) q->cuts[k].at = kernel->breaks.at[k];
  return RDC_OK;
}

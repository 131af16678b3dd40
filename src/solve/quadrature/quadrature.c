/* The recursion. A call works on the first `count` entries of a list of rows, and may
 * reorder them. */
#include "solve/quadrature/quadrature.h"

#include <limits.h>
#include <stdio.h>

#include "base/vector.h"
#include "solve/quadrature/diagnose.h"
#include "solve/quadrature/fold.h"

enum { GRADING_RATIO = 4, GRADING_LEVELS = 3, RETRY_HEIGHT = 4 };

/* `height` receives the number of bisections that every part of the piece turned out to need. */
static rdc_status integrate(rdc_quadrature *q, rdc_piece piece, int count, int *rows, int *height);

/* The part of a piece on one side of a point. */
static rdc_piece part(rdc_piece piece, double at, int side, bool suspect) {
  *(side ? &piece.lo : &piece.hi) = at;
  piece.suspect[!side] = suspect;
  piece.skip = 0;
  return piece;
}

static void add_blur(const rdc_quadrature *q, double blur, int count, const int *rows) {
  const rdc_rows *all = &q->bench->rows;
  for (int i = 0; blur > 0 && i < count; i++)
    all->errors[rdc_at(rows[i], all->error_stride)] += blur;
}

static rdc_status cut(rdc_quadrature *q, rdc_piece piece, double at, bool suspect, int count,
                      int *rows) {
  int height;
  RDC_TRY(integrate(q, part(piece, at, 0, suspect), count, rows, &height));
  return integrate(q, part(piece, at, 1, suspect), count, rows, &height);
}

/* The right half of an oscillatory kernel will need what the left did, and is spared the failures
 * on the way down. Now and then it tries one level less, in case the kernel is calming. */
static rdc_status bisect(rdc_quadrature *q, rdc_piece piece, int count, int *rows, int *height) {
  double middle = piece.lo + (piece.hi - piece.lo) / 2;
  int skip = piece.skip - 1, left, right;
  piece.share /= 2;
  piece.depth++;
  piece.least_rule = piece.depth > 2 ? RDC_LARGE_RULE : RDC_MIDDLE_RULE;
  rdc_piece half = part(piece, middle, 0, false);
  half.skip = skip;
  RDC_TRY(integrate(q, half, count, rows, &left));
  half = part(piece, middle, 1, false);
  half.skip = left - (left >= RETRY_HEIGHT);
  RDC_TRY(integrate(q, half, count, rows, &right));
  *height = 1 + rdc_min(left, right);
  return RDC_OK;
}

/* From the outside in, so that the large terms are known before the small ones are judged. */
static rdc_status grade(rdc_quadrature *q, rdc_piece piece, double end, int count, int *rows) {
  int side = end == piece.hi, height;
  for (int level = 0; level < GRADING_LEVELS; level++) {
    double at = end + ((side ? piece.lo : piece.hi) - end) / GRADING_RATIO;
    RDC_TRY(integrate(q, part(piece, at, !side, false), count, rows, &height));
    piece = part(piece, at, side, false);
    if (piece.hi - piece.lo < rdc_narrow_width(piece)) break;
  }
  piece.suspect[side] = true;
  return integrate(q, piece, count, rows, &height);
}

/* Deals with the rows that cannot share the piece, and moves them past the new *count. */
static rdc_status detach(rdc_quadrature *q, rdc_piece piece, int *count, int *rows) {
  bool several = *count > 1;
  for (int i = *count - 1; i >= 0; i--) {
    int row = rows[i], height;
    double x = q->bench->rows.x[row];
    bool empty = q->problem.volterra && x <= piece.lo;
    if (!empty && !(several && rdc_needs_own_cuts(q, piece, x))) continue;
    rows[i] = rows[--*count];
    rows[*count] = row;
    if (!empty) RDC_TRY(integrate(q, piece, 1, &row, &height));
  }
  return RDC_OK;
}

static rdc_status integrate(rdc_quadrature *q, rdc_piece piece, int count, int *rows, int *height) {
  const double *x = q->bench->rows.x;
  *height = 0;
  if (q->problem.volterra || q->problem.singularity || !rdc_domain_is_finite(&q->problem.domain))
    RDC_TRY(detach(q, piece, &count, rows));
  if (count == 0) return RDC_OK;
  double at = rdc_planned_cut(q, q->bench->panel, piece, count == 1 ? x[rows[0]] : NAN);
  if (!isnan(at)) return cut(q, piece, at, false, count, rows);
  if (piece.skip > 0) return bisect(q, piece, count, rows, height);
  RDC_TRY(rdc_attempt(q, piece, count, rows));
  if (q->bench->open == 0) return RDC_OK;

  rdc_remedy remedy;
  RDC_TRY(rdc_diagnose(q, piece, rows, &remedy));
  for (int *row = rows + remedy.shared; row < rows + remedy.shared + remedy.alone; row++)
    RDC_TRY(cut(q, piece, x[*row], true, 1, row));
  if (remedy.shared == 0) return RDC_OK;
  if (remedy.how == RDC_BISECT) return bisect(q, piece, remedy.shared, rows, height);
  piece.least_rule = remedy.sharp ? RDC_SMALL_RULE : RDC_MIDDLE_RULE;
  if (remedy.how == RDC_GRADE) return grade(q, piece, remedy.at, remedy.shared, rows);
  piece.depth += !remedy.sharp;
  add_blur(q, remedy.blur, remedy.shared, rows);
  return cut(q, piece, remedy.at, true, remedy.shared, rows);
}

/* Starts from as few equal pieces as the largest rule can sample densely enough. */
static rdc_status integrate_span(rdc_quadrature *q, rdc_piece span, int count, int *rows) {
  double width = span.hi - span.lo;
  int pieces =
      q->max_depth < 0
          ? 1
          : (int)ceil(M_PI / 2 * RDC_SAMPLING_DENSITY / RDC_LARGE_RULE * width / q->length);
  int height;
  span.share = fmax(width / pieces / q->length, 1.0 / 64);
  for (int k = 1; k < pieces; k++) {
    double at = span.lo + width / pieces;
    RDC_TRY(integrate(q, part(span, at, 0, false), count, rows, &height));
    span = part(span, at, 1, false);
  }
  return integrate(q, span, count, rows, &height);
}

/* The cuts are looked up afresh each time, since integrating may add to them. */
static rdc_status integrate_panel(rdc_quadrature *q, int count, int *rows) {
  const rdc_panel *panel = q->bench->panel;
  for (double lo = panel->lo; lo < panel->hi;) {
    size_t k = 0;
    while (k < q->cut_count && q->cuts[k].at <= lo) k++;
    bool more = k < q->cut_count && q->cuts[k].at <= panel->hi;
    rdc_piece span = {.lo = lo,
                      .hi = more ? q->cuts[k].at : panel->hi,
                      .suspect = {k > 0 && q->cuts[k - 1].at == lo, more}};
    if (more) add_blur(q, q->cuts[k].blur, count, rows);
    RDC_TRY(integrate_span(q, span, count, rows));
    lo = span.hi;
  }
  return RDC_OK;
}

rdc_status rdc_moments(rdc_quadrature *q, const rdc_panel *panel, rdc_rows rows, int count,
                       const int *index) {
  q->bench->panel = panel;
  q->bench->rows = rows;
  /* Each batch takes rows from all over, so that it can tell the diagonal from a shared feature. */
  int batches = (count + RDC_BATCH - 1) / RDC_BATCH;
  for (int first = 0; first < batches; first++) {
    int batch[RDC_BATCH], size = 0;
    for (int k = first; k < count; k += batches) {
      int row = batch[size++] = index ? index[k] : k;
      rdc_fill(panel->order, 0, rows.moments + rdc_at(row, rows.stride));
      rows.errors[rdc_at(row, rows.error_stride)] = 0;
    }
    RDC_TRY(integrate_panel(q, size, batch));
  }
  return RDC_OK;
}

rdc_status rdc_quadrature_init(rdc_context *cx, const rdc_problem *problem, rdc_quadrature *q) {
  *q = (rdc_quadrature){.cx = cx,
                        .problem = *problem,
                        .length = problem->domain.hi - problem->domain.lo,
                        .max_depth = INT_MAX};
  double mass;
  if (fmax(problem->weight.alpha, problem->weight.beta) > RDC_MAX_ADAPTIVE_EXPONENT)
    return rdc_fail(
        cx, RDC_INVALID,
        "the exponents of 'weight' are limited to %d for adaptive quadrature; use method 'gauss'",
        RDC_MAX_ADAPTIVE_EXPONENT);
  if (problem->weight.alpha != 0 || problem->weight.beta != 0)
    RDC_TRY(rdc_weight_mass(cx, problem->weight, q->length / 2, &mass));
  q->bench = (rdc_bench *)rdc_alloc_matrix(cx, 1, sizeof(rdc_bench) / sizeof(double));
  q->cut_count = (size_t)problem->break_count;
  q->cuts = rdc_grow(cx, NULL, &q->cut_capacity, q->cut_count, sizeof(rdc_spot));
  RDC_TRY(cx->status);
  for (int k = 0; k < problem->break_count; k++) q->cuts[k].at = problem->breaks[k];
  return rdc_fold(cx, &q->problem);
}

double rdc_sliver_width(double length, double at) {
  return fmax(RDC_SLIVER * length, 512 * rdc_spacing(at, at));
}

rdc_status rdc_gauss_panel_init(rdc_quadrature *q, double lo, double hi, int order,
                                rdc_gauss_panel *own) {
  rdc_unit_rule *rule;
  RDC_TRY(rdc_unit_rule_of(q->cx, &q->rules, order, 0, &rule));
  for (int j = 0; j < order; j++) {
    own->nodes[j] = lo + (hi - lo) * rule->place[j];
    own->place[j] = (own->nodes[j] - lo) / (hi - lo);
  }
  rdc_barycentric_weights(order, own->place, own->barycentric);
  own->panel = (rdc_panel){lo, hi, order, own->place, own->barycentric};
  return RDC_OK;
}

void rdc_quadrature_explain(const rdc_quadrature *q, char *text, size_t size) {
  const rdc_domain *domain = &q->problem.domain;
  const struct {
    const rdc_sighting *where;
    const char *what;
  } causes[] = {{&q->divergent, "is non-integrable"},
                {&q->overflown, "is not finite, perhaps by overflow,"},
                {&q->truncated, "is too rough or oscillatory"},
                {&q->noisy, "is noisy data"},
                {&q->singular,
                 "is too singular for double precision (declare the 'singularity' or 'weight')"}};
  for (size_t k = 0; k < sizeof causes / sizeof *causes; k++) {
    if (!causes[k].where->met) continue;
    double x = rdc_domain_x(domain, causes[k].where->x);
    double y = rdc_domain_x(domain, causes[k].where->y);
    bool diagonal = fabs(x - y) < 1e-6 * fabs(x) && !q->problem.singularity;
    if (isnan(x))
      snprintf(text, size, "%s %s near x = %.9g", q->problem.kernel->name, causes[k].what, y);
    else
      snprintf(text, size, "the %s %s near x = %.9g, y = %.9g%s", q->problem.kernel->name,
               causes[k].what, x, y, diagonal ? "; " RDC_CANCELLATION_ADVICE : "");
    return;
  }
  snprintf(text, size,
           rdc_domain_is_finite(domain)
               ? "rounding errors in the integrand prevent more"
               : "the integrand decays too slowly towards infinity: it is non-integrable, or "
                 "rounding spoils it far out");
}

/* Tables and piecewise functions are differentiated piece by piece, so that a jump leaves no trace.
 * The other kinds are differentiated as Chebyshev series. */
#include "approx/differentiate.h"

#include "approx/evaluator.h"
#include "approx/piecewise.h"
#include "approx/tabulated.h"
#include "approx/vp.h"
#include "base/vector.h"

/* The poles of a rational interpolant are at least 1 / m from the real axis in the angle of
 * x = cos theta. So its series has reached rounding after this many more terms for each of m. */
enum { TERMS_PER_POLE = 48 };

/* Of the largest value: a coefficient that is no more than the rounding of the samples. */
static const double NOISE = DBL_EPSILON;

/* On a graded tail, dt / dx is a negative power of the distance from the end. On a piece that
 * halves the distance, each further node gains a factor of 5.8, and these reach rounding for any
 * grading.
 */
enum { NODES_FOR_MAP = 36 };

/* Samples a rational interpolant at N zeros. It is moved to [-1, 1], where they have their digits.
 */
static rdc_status expand(rdc_context *cx, const rdc_interpolant *f, int N,
                         rdc_interpolant **series) {
  rdc_interpolant *moved = rdc_interpolant_copy(cx, f);
  rdc_domain unit = rdc_domain_of(-1, 1, (rdc_breaks){0});
  RDC_TRY(rdc_vp_shape(cx, unit, N, 1, series));
  moved->domain = unit;
  for (double *x = rdc_nodes(moved); x < rdc_nodes(moved) + f->count; x++)
    *x = ((*x - f->domain.a) - (f->domain.b - *x)) / (f->domain.b - f->domain.a);
  rdc_evaluator values = rdc_evaluator_of("the interpolant", moved, NULL, NULL);
  RDC_TRY(rdc_sample(cx, &values.sampler, N, rdc_nodes(*series), NULL, rdc_values(*series)));
  return rdc_vp_fit(cx, *series);
}

/* Leaves out the last terms, for as long as they are noise. A derivative would amplify those most.
 */
static int count_terms(const rdc_interpolant *f) {
  double noise = NOISE * rdc_largest(f->count, rdc_values(f));
  int count = f->count + f->M;
  while (count > 1 && fabs(rdc_vp_series(f)[count - 1]) <= noise) count--;
  return count;
}

static rdc_status find_series(rdc_context *cx, const rdc_interpolant *f,
                              const rdc_interpolant **series) {
  *series = f;
  if (f->kind == RDC_VP) return RDC_OK;
  int most = rdc_max(2, f->count + TERMS_PER_POLE * f->m);
  for (int N = rdc_min(most, 2 * f->count);; N = rdc_min(most, 2 * N)) {
    rdc_interpolant *own;
    RDC_TRY(expand(cx, f, N, &own));
    *series = own;
    if (N == most || count_terms(own) + f->count <= N) return RDC_OK;
  }
}

static rdc_status differentiate_series(rdc_context *cx, const rdc_interpolant *f,
                                       rdc_interpolant **slope) {
  const rdc_interpolant *series;
  RDC_TRY(find_series(cx, f, &series));
  int count = count_terms(series);
  double *c = RDC_NEW(cx, double, count + 1), half = (f->domain.b - f->domain.a) / 2;
  RDC_TRY(cx->status);
  for (int r = count - 1; r > 0; r--)
    c[r - 1] = c[r + 1] + 2 * r * (rdc_vp_series(series)[r] / half);
  c[0] /= 2;
  if (!isfinite(rdc_sum_abs(count, c)))
    return rdc_fail(cx, RDC_INVALID, "the derivative overflows a double");
  return rdc_vp_of_series(cx, f->domain, count - 1, c, slope);
}

/* The derivative by t of a panel's polynomial, at its nodes. */
static void differentiate_panel(const rdc_basis *basis, const double *values, double *slopes) {
  for (int i = 0; i < basis->order; i++) {
    double sum = 0;
    for (int j = 0; j < basis->order; j++)
      if (j != i)
        sum +=
            basis->barycentric[j] * (values[j] - values[i]) / (basis->place[i] - basis->place[j]);
    slopes[i] = sum / basis->barycentric[i] / (basis->hi - basis->lo);
  }
}

/* The pieces of a derivative. While f is NULL they are only counted. */
typedef struct {
  rdc_interpolant *f;
  int panels, count;
  const rdc_domain *domain;
  rdc_basis basis; /* of the panel in hand */
  double *slopes;  /* by t, at its nodes */
  double *t;       /* room for the nodes of a piece */
} builder;

/* A whole panel keeps its nodes, and any other piece has Chebyshev's. */
static void add_piece(builder *own, rdc_interval part, int order, bool whole) {
  int first = own->count, k = own->panels++;
  own->count += order;
  if (!own->f) return;
  for (int j = 0; j < order; j++) {
    double place = whole ? own->basis.place[j] : pow(sin(M_PI * (j + 0.5) / (2 * order)), 2);
    double t = own->t[j] = part.lo + rdc_width(part) * place;
    rdc_values(own->f)[first + j] =
        rdc_basis_value(&own->basis, own->slopes, t) / rdc_domain_slope(own->domain, t, t);
  }
  rdc_set_piece(own->f, k, first, part, order, own->t);
}

/* Halves the distance from the end of a graded tail, down to a constant where x no longer has
 * digits beside the tail's length. */
static void add_graded(builder *own, rdc_interval part, double end) {
  const rdc_domain *domain = own->domain;
  bool right = end == domain->hi;
  double far = right ? end - part.lo : part.hi - end, cut = end + (right ? -far : far) / 2;
  double length = right ? end - domain->core_hi : domain->core_lo - end;
  bool last = pow(far / length, domain->grading) < DBL_EPSILON;
  if (last || cut <= part.lo || cut >= part.hi) {
    double most = sqrt(rdc_width(part) / rdc_spacing(part.lo, part.hi));
    add_piece(
        own, part,
        last ? 1 : (int)fmax(1, fmin(most, fmin(RDC_MAX_ORDER, own->basis.order + NODES_FOR_MAP))),
        false);
    return;
  }
  add_graded(own, (rdc_interval){part.lo, cut}, end);
  add_graded(own, (rdc_interval){cut, part.hi}, end);
}

static void add_panels(builder *own, const rdc_interpolant *f) {
  own->panels = own->count = 0;
  for (int k = 0, first; k < f->panels; k++) {
    own->basis = rdc_piecewise_basis(f, k, &first);
    rdc_interval panel = {own->basis.lo, own->basis.hi};
    if (own->f) differentiate_panel(&own->basis, rdc_values(f) + first, own->slopes);
    if (f->domain.grading && (panel.hi <= f->domain.core_lo || panel.lo >= f->domain.core_hi))
      add_graded(own, panel, panel.hi <= f->domain.core_lo ? f->domain.lo : f->domain.hi);
    else
      add_piece(own, panel, own->basis.order, true);
  }
}

static rdc_status differentiate_piecewise(rdc_context *cx, const rdc_interpolant *f,
                                          rdc_interpolant **slope) {
  int most = RDC_MAX_ORDER;
  for (int k = 0, first; k < f->panels; k++)
    most = rdc_max(most, rdc_piecewise_basis(f, k, &first).order);
  builder own = {
      .domain = &f->domain, .slopes = RDC_NEW(cx, double, most), .t = RDC_NEW(cx, double, most)};
  add_panels(&own, f);
  RDC_TRY(rdc_piecewise_new(cx, f->domain, own.panels, own.count, &own.f));
  add_panels(&own, f);
  for (int side = 0; side < 2; side++) {
    own.f->tails[side] = f->tails[side];
    if (++own.f->tails[side].derivatives > RDC_MAX_DERIVATIVES)
      own.f->tails[side] = (rdc_tail_law){0};
  }
  *slope = own.f;
  return rdc_tick(cx, (double)f->count * most);
}

rdc_status rdc_differentiate_interpolant(rdc_context *cx, const rdc_interpolant *f,
                                         rdc_interpolant **slope) {
  if (f->kind == RDC_TABULATED) return rdc_differentiate_table(cx, f, slope);
  size_t mark = rdc_mark(cx);
  RDC_TRY(
      (f->kind == RDC_PIECEWISE ? differentiate_piecewise : differentiate_series)(cx, f, slope));
  size_t made = rdc_mark(cx);
  *slope = rdc_interpolant_copy(cx, *slope);
  rdc_release_between(cx, mark, made);
  return cx->status;
}

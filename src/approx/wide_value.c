/* The numbers that an interpolant holds are taken as exact. */
#include "approx/wide_value.h"

#include "approx/piecewise.h"
#include "approx/rational.h"
#include "approx/tabulated.h"
#include "approx/vp.h"
#include "base/vector.h"

static const rdc_bounded NONE = {{NAN, 0}, 0};

/* From 0 at `lo` to 1 at `hi`. */
static rdc_wide place_of(rdc_wide x, double lo, double hi) {
  return rdc_wide_divide(rdc_wide_subtract(x, rdc_widen(lo)), rdc_exact_sum(hi, -lo));
}

/* A double that lies on the same side of every edge as x does. */
static double beside(rdc_wide x) { return x.lo < 0 ? nextafter(x.hi, -INFINITY) : x.hi; }

static rdc_wide horner(const double c[RDC_TABLE_DEGREE + 1], rdc_wide s) {
  rdc_wide sum = rdc_widen(c[RDC_TABLE_DEGREE]);
  for (int j = RDC_TABLE_DEGREE - 1; j >= 0; j--)
    sum = rdc_wide_add(rdc_wide_multiply(sum, s), rdc_widen(c[j]));
  return sum;
}

/* A piece that misses the next by its rounding is tilted to meet it. */
static rdc_bounded table_value(const rdc_interpolant *f, rdc_wide x) {
  int k = rdc_table_piece_at(f, beside(x));
  double c[RDC_TABLE_DEGREE + 1], next = rdc_values(f)[k + 1];
  if (x.hi == f->domain.b && x.lo >= 0) return (rdc_bounded){rdc_widen(next), 0};
  rdc_table_piece(f, k, c);
  rdc_wide s = place_of(x, rdc_nodes(f)[k], rdc_nodes(f)[k + 1]), value = horner(c, s);
  rdc_wide miss = rdc_wide_subtract(rdc_widen(next), horner(c, rdc_widen(1)));
  if (f->degree > 0 && !rdc_is_table_jump(c, miss.hi))
    value = rdc_wide_add(value, rdc_wide_multiply(miss, s));
  return (rdc_bounded){value, RDC_WIDE_EPSILON * rdc_sum_abs(RDC_TABLE_DEGREE + 1, c)};
}

/* By the barycentric formula. */
static rdc_bounded piecewise_value(const rdc_interpolant *f, rdc_wide x) {
  int first;
  rdc_basis basis = rdc_piecewise_basis(f, rdc_piecewise_panel_at(f, beside(x)), &first);
  const double *values = rdc_values(f) + first;
  rdc_wide place = place_of(x, basis.lo, basis.hi), above = {0, 0}, below = {0, 0};
  for (int j = 0; j < basis.order; j++) {
    rdc_wide apart = rdc_wide_subtract(place, rdc_widen(basis.place[j]));
    if (apart.hi == 0) return (rdc_bounded){rdc_widen(values[j]), 0};
    rdc_wide term = rdc_wide_divide(rdc_widen(basis.barycentric[j]), apart);
    above = rdc_wide_add(above, rdc_wide_multiply(term, rdc_widen(values[j])));
    below = rdc_wide_add(below, term);
  }
  return (rdc_bounded){rdc_wide_divide(above, below),
                       RDC_WIDE_EPSILON * rdc_sum_abs(basis.order, values)};
}

/* By Clenshaw's recurrence. */
static rdc_bounded series_value(const rdc_interpolant *f, rdc_wide x) {
  const double *c = rdc_vp_series(f);
  int terms = f->count + f->M;
  rdc_wide place = place_of(x, f->domain.a, f->domain.b), last = {0, 0}, before = {0, 0};
  rdc_wide t = rdc_wide_subtract(rdc_wide_add(place, place), rdc_widen(1));
  for (int r = terms - 1; r >= 0; r--) {
    rdc_wide product = rdc_wide_multiply(r > 0 ? rdc_wide_add(t, t) : t, last);
    rdc_wide sum = rdc_wide_add(rdc_wide_subtract(product, before), rdc_widen(c[r]));
    before = last, last = sum;
  }
  return (rdc_bounded){last, RDC_WIDE_EPSILON * terms * rdc_sum_abs(terms, c)};
}

rdc_bounded rdc_wide_value(const rdc_interpolant *f, rdc_wide x) {
  if (!(x.hi >= f->domain.core_lo && x.hi <= f->domain.core_hi)) return NONE;
  bool beyond = (x.hi == f->domain.core_lo && x.lo < 0) || (x.hi == f->domain.core_hi && x.lo > 0);
  switch (f->kind) {
  case RDC_TABULATED:
    return beyond && rdc_has_outside(f) ? (rdc_bounded){rdc_widen(f->tails[x.lo > 0].value), 0}
                                        : table_value(f, x);
  case RDC_PIECEWISE: return piecewise_value(f, x);
  case RDC_RATIONAL: return rdc_rational_wide_value(f, x.hi, place_of(x, f->domain.a, f->domain.b));
  case RDC_VP: return series_value(f, x);
  default: return NONE;
  }
}

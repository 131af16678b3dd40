#include "approx/tabulated.h"

#include "approx/cubic.h"
#include "base/interval.h"
#include "base/vector.h"

/* The extras are an index, and then for each piece its coefficients but the first. The index
 * divides the domain into as many equal buckets as there are knots, and has for each bucket and one
 * more the last knot before it. So a search of knots that are at all even takes a step or two. */
static double *index_of(const rdc_interpolant *f) { return rdc_extras(f); }

static double *coefficients_of(const rdc_interpolant *f, int k) {
  return index_of(f) + f->count + 1 + rdc_at(k, f->degree);
}

static int bucket_of(const rdc_interpolant *f, double x) {
  double place = (x - f->domain.a) / (f->domain.b - f->domain.a) * f->count;
  return (int)rdc_lesser(rdc_greater(place, 0), f->count - 1);
}

static rdc_interpolant *new_table(rdc_context *cx, int degree, int count, const double *x) {
  rdc_interpolant *f =
      rdc_interpolant_new(cx, RDC_TABULATED, rdc_domain_of(*x, x[count - 1], (rdc_breaks){0}),
                          count, rdc_at(count, 1 + degree) + 1);
  if (!f) return NULL;
  f->degree = degree;
  rdc_copy(count, x, rdc_nodes(f));
  for (int bucket = 0, k = 0; bucket <= count; bucket++) {
    while (k + 2 < count && bucket_of(f, x[k + 1]) < bucket) k++;
    index_of(f)[bucket] = k;
  }
  return f;
}

static rdc_status check_finite(rdc_context *cx, const rdc_interpolant *f, const char *what) {
  for (int k = 0; k + 1 < f->count; k++)
    if (!isfinite(rdc_largest(2, rdc_values(f) + k) +
                  rdc_sum_abs(f->degree, coefficients_of(f, k))))
      return rdc_fail(cx, RDC_INVALID, "%s overflows a double between x = %.16g and %.16g", what,
                      rdc_nodes(f)[k], rdc_nodes(f)[k + 1]);
  return rdc_tick(cx, 8.0 * f->count);
}

rdc_status rdc_tabulate(rdc_context *cx, rdc_table_method method, int count, const double *x,
                        const double *y, rdc_interpolant **f) {
  int degree = method == RDC_PREVIOUS ? 0 : method == RDC_LINEAR ? 1 : RDC_TABLE_DEGREE;
  *f = new_table(cx, degree, count, x);
  double *slopes = degree > 1 ? rdc_alloc_matrix(cx, 1, (size_t)count) : NULL;
  RDC_TRY(cx->status);
  rdc_copy(count, y, rdc_values(*f));
  if (method == RDC_SPLINE) RDC_TRY(rdc_spline_slopes(cx, count, x, y, slopes));
  if (method == RDC_PCHIP) rdc_pchip_slopes(count, x, y, slopes);
  for (int k = 0; k + 1 < count && degree > 0; k++) {
    double *c = coefficients_of(*f, k), width = x[k + 1] - x[k], rise = c[0] = y[k + 1] - y[k];
    if (!slopes) continue;
    double start = width * slopes[k] - rise, end = width * slopes[k + 1] - rise;
    c[0] = width * slopes[k], c[1] = -2 * start - end, c[2] = start + end;
  }
  rdc_free(cx, slopes);
  return check_finite(cx, *f, "the interpolant");
}

rdc_status rdc_differentiate_table(rdc_context *cx, const rdc_interpolant *f,
                                   rdc_interpolant **slope) {
  const double *x = rdc_nodes(f);
  rdc_interpolant *own = *slope = new_table(cx, rdc_max(0, f->degree - 1), f->count, x);
  if (!own) return cx->status;
  for (int side = 0; side < 2; side++) own->tails[side].holds = f->tails[side].holds;
  for (int k = 0; k + 1 < f->count && f->degree > 0; k++) {
    double *values = rdc_values(own) + k;
    values[1] = 0;
    for (int j = 0; j < f->degree; j++) {
      double c = (j + 1) * coefficients_of(f, k)[j] / (x[k + 1] - x[k]);
      *(j ? coefficients_of(own, k) + j - 1 : values) = c;
      values[1] += c;
    }
  }
  return check_finite(cx, own, "the derivative");
}

int rdc_table_piece_at(const rdc_interpolant *f, double x) {
  const double *near = index_of(f) + bucket_of(f, x);
  int first = (int)near[0];
  return first + rdc_last_up_to((int)near[1] - first + 1, rdc_nodes(f) + first, x);
}

void rdc_table_piece(const rdc_interpolant *f, int k, double c[RDC_TABLE_DEGREE + 1]) {
  c[0] = rdc_values(f)[k];
  for (int j = 0; j < RDC_TABLE_DEGREE; j++)
    c[j + 1] = j < f->degree ? coefficients_of(f, k)[j] : 0;
}

static double value_beyond(const rdc_interpolant *f, double x) {
  return x == f->domain.b ? rdc_values(f)[f->count - 1] : f->tails[x > f->domain.b].value;
}

/* A point is as a rule on the piece of the one before, or beside it. */
void rdc_table_evaluate(const rdc_interpolant *f, int count, const double *x, double *values) {
  double lo = INFINITY, hi = lo, c[RDC_TABLE_DEGREE + 1] = {0};
  for (int i = 0, k = 0; i < count; i++) {
    if (!(x[i] >= lo && x[i] < hi)) {
      if (x[i] < f->domain.a || x[i] >= f->domain.b) {
        values[i] = value_beyond(f, x[i]);
        continue;
      }
      bool next = x[i] >= hi && x[i] < rdc_nodes(f)[k + 2];
      bool previous = k > 0 && x[i] < lo && x[i] >= rdc_nodes(f)[k - 1];
      k = next ? k + 1 : previous ? k - 1 : rdc_table_piece_at(f, x[i]);
      lo = rdc_nodes(f)[k], hi = rdc_nodes(f)[k + 1];
      rdc_table_piece(f, k, c);
    }
    double s = (x[i] - lo) / (hi - lo);
    values[i] = c[0] + s * (c[1] + s * (c[2] + s * c[3]));
  }
}

/* Equal jumps J in derivative j at a spacing h leave a ripple in the integral that is J h^(j + 1)
 * times the Bernoulli polynomial B_(j + 2) over (j + 2)!. These are half the range of that. */
static const double RIPPLES[RDC_TABLE_DEGREE + 1] = {1.0 / 16, 1.0 / 125, 1.0 / 768, 1.0 / 4900};

double rdc_table_roughness(const rdc_interpolant *f) {
  const double *x = rdc_nodes(f);
  double mass = 0, worst = 0, left[RDC_TABLE_DEGREE + 1], right[RDC_TABLE_DEGREE + 1];
  for (int k = 1; k + 1 < f->count; k++) {
    double before = x[k] - x[k - 1], after = x[k + 1] - x[k], h = fmin(before, after), ripple = 0;
    rdc_table_piece(f, k - 1, left), rdc_table_piece(f, k, right);
    mass += fabs(left[0]) * before + fabs(right[0]) * after;
    for (int j = 0; j <= f->degree; j++) {
      double jump = right[0] * pow(h / after, j) -
                    (left[0] + left[1] + left[2] + left[3]) * pow(h / before, j);
      ripple += RIPPLES[j] * fabs(jump) * h;
      for (int i = 0; i <= RDC_TABLE_DEGREE; i++) {
        left[i] = i < RDC_TABLE_DEGREE ? (i + 1) * left[i + 1] : 0;
        right[i] = i < RDC_TABLE_DEGREE ? (i + 1) * right[i + 1] : 0;
      }
    }
    worst = fmax(worst, ripple);
  }
  return worst > 0 ? 2 * worst / mass : 0;
}

#include "equation/discrete.h"

#include "base/vector.h"

/* Slopes are central differences, whose best step is the cube root of the rounding unit. Where f is
 * near a zero, the step is relative to a small part of its largest value where u has not
 * died away. */
static const double STEP = 0x1p-17, SMALL_PART = 1.0 / 1024;

void rdc_spread(const rdc_discrete *discrete, const double *f, double *density) {
  for (int t = 0; t < discrete->term_count; t++) {
    const rdc_discrete_term *term = &discrete->terms[t];
    rdc_copy(term->op->columns, f + term->column, density + term->first);
  }
}

void rdc_gather(const rdc_discrete *discrete, const double *density, double *f) {
  rdc_fill(discrete->size, 0, f);
  for (int t = 0; t < discrete->term_count; t++) {
    const rdc_discrete_term *term = &discrete->terms[t];
    rdc_add_scaled(term->op->columns, 1, density + term->first, f + term->column);
  }
}

/* Adds A_t diag(slope) v to `count` vectors over the nodes. Those of v are `stride` apart. */
static rdc_status add_term(rdc_context *cx, const rdc_discrete *discrete,
                           const rdc_discrete_term *term, const double *slope, int count,
                           const double *v, int stride, double *out) {
  int rows = term->op->rows, columns = term->op->columns;
  double *in = rdc_alloc_matrix(cx, (size_t)count, (size_t)rows + (size_t)columns);
  RDC_TRY(cx->status);
  double *image = in + rdc_at(count, columns);
  for (int k = 0; k < count; k++) {
    rdc_copy(columns, v + rdc_at(k, stride), in + rdc_at(k, columns));
    rdc_weigh(columns, slope, in + rdc_at(k, columns));
  }
  RDC_TRY(term->op->apply(term->op, cx, count, in, image));
  for (int k = 0; k < count; k++)
    rdc_add_scaled(rows, 1, image + rdc_at(k, rows), out + rdc_at(k, discrete->size) + term->row);
  rdc_free(cx, in);
  return RDC_OK;
}

rdc_status rdc_discrete_apply(rdc_context *cx, const rdc_discrete *discrete, const double *density,
                              double *image) {
  rdc_fill(discrete->size, 0, image);
  for (int t = 0; t < discrete->term_count; t++) {
    const rdc_discrete_term *term = &discrete->terms[t];
    RDC_TRY(add_term(cx, discrete, term, NULL, 1, density + term->first, 0, image));
  }
  return RDC_OK;
}

/* Sets upper = f + step and above = u(y, upper). Relative steps come first, since they show where u
 * has died away; then those that are too short are taken again. */
static rdc_status step_up(rdc_context *cx, const rdc_discrete_term *term, const double *f,
                          double *upper, double *above) {
  int n = term->op->columns, count = 0;
  double *y = RDC_NEW(cx, double, rdc_at(3, n)), largest = 0, size = 0;
  RDC_TRY(cx->status);
  double *again = y + n, *values = again + n;
  for (int j = 0; j < n; j++) upper[j] = f[j] + STEP * fabs(f[j]);
  RDC_TRY(rdc_sample(cx, term->u, n, term->y, upper, above));
  for (int j = 0; j < n; j++)
    if (isfinite(above[j])) largest = fmax(largest, fabs(above[j]));
  for (int j = 0; j < n; j++)
    if (!(fabs(above[j]) < DBL_EPSILON * largest)) size = fmax(size, fabs(f[j]));
  double least = size > 0 ? SMALL_PART * size : 1;
  for (int j = 0; j < n; j++)
    if (fabs(f[j]) < least) y[count] = term->y[j], again[count++] = upper[j] = f[j] + STEP * least;
  if (count > 0) RDC_TRY(rdc_sample(cx, term->u, count, y, again, values));
  for (int j = 0, k = 0; j < n; j++)
    if (fabs(f[j]) < least) above[j] = values[k++];
  rdc_free(cx, y);
  return RDC_OK;
}

/* One-sided where u is defined on one side only. The slopes need few digits: their error slows
 * Newton's method but does not move its limit. */
static rdc_status differentiate(rdc_context *cx, const rdc_discrete_term *term, const double *f,
                                double *slope) {
  int n = term->op->columns;
  double *lower = RDC_NEW(cx, double, rdc_at(4, n));
  RDC_TRY(cx->status);
  double *upper = lower + n, *below = upper + n, *above = below + n;
  RDC_TRY(step_up(cx, term, f, upper, above));
  for (int j = 0; j < n; j++) lower[j] = f[j] - (upper[j] - f[j]);
  RDC_TRY(rdc_sample(cx, term->u, n, term->y, lower, below));
  for (int j = 0; j < n; j++) {
    double centre = 0;
    if (!isfinite(below[j] + above[j]))
      RDC_TRY(rdc_sample(cx, term->u, 1, term->y + j, f + j, &centre));
    if (!isfinite(below[j])) lower[j] = f[j], below[j] = centre;
    if (!isfinite(above[j])) upper[j] = f[j], above[j] = centre;
    slope[j] = upper[j] > lower[j] ? (above[j] - below[j]) / (upper[j] - lower[j]) : 0;
  }
  rdc_free(cx, lower);
  return RDC_OK;
}

static rdc_status evaluate(rdc_context *cx, const rdc_discrete_term *term, const double *f,
                           double *u) {
  RDC_TRY(rdc_sample(cx, term->u, term->op->columns, term->y, f, u));
  for (int j = 0; j < term->op->columns; j++)
    if (!(fabs(u[j]) < RDC_HUGE))
      return rdc_fail(cx, RDC_NOT_FINITE,
                      "%s is not finite at y = %.16g, f = %.16g, where Newton's method starts; "
                      "give another guess",
                      term->u->name, term->y[j], f[j]);
  return RDC_OK;
}

rdc_status rdc_linearise(rdc_context *cx, const rdc_discrete *discrete, const double *f,
                         double *density, double *slope) {
  if (density) rdc_spread(discrete, f, density);
  if (slope) rdc_fill(discrete->density_size, 1, slope);
  for (int t = 0; t < discrete->term_count; t++) {
    const rdc_discrete_term *term = &discrete->terms[t];
    if (term->u && density) RDC_TRY(evaluate(cx, term, f + term->column, density + term->first));
    if (term->u && slope) RDC_TRY(differentiate(cx, term, f + term->column, slope + term->first));
  }
  if (density) rdc_scale(discrete->density_size, discrete->lambda, density);
  if (slope) rdc_scale(discrete->density_size, discrete->lambda, slope);
  return RDC_OK;
}

double *rdc_linear_slope(rdc_context *cx, const rdc_discrete *discrete) {
  double *slope = rdc_alloc_matrix(cx, 1, (size_t)discrete->density_size);
  if (slope) rdc_fill(discrete->density_size, discrete->lambda, slope);
  return slope;
}

static const double *slope_of(const rdc_linearisation *own, const rdc_discrete_term *term) {
  return own->slope ? own->slope + term->first : NULL;
}

static rdc_status apply(const rdc_operator *self, rdc_context *cx, int count, const double *v,
                        double *out) {
  const rdc_linearisation *own = (const rdc_linearisation *)self;
  rdc_fill(count * self->rows, 0, out);
  for (int t = 0; t < own->discrete->term_count; t++) {
    const rdc_discrete_term *term = &own->discrete->terms[t];
    RDC_TRY(add_term(cx, own->discrete, term, slope_of(own, term), count, v + term->column,
                     self->columns, out));
  }
  return RDC_OK;
}

static rdc_status form_term(rdc_context *cx, const rdc_linearisation *own,
                            const rdc_discrete_term *term, double *a) {
  RDC_TRY(term->op->form(term->op, cx, a));
  for (int i = 0; i < term->op->rows; i++)
    rdc_weigh(term->op->columns, slope_of(own, term), a + rdc_at(i, term->op->columns));
  return RDC_OK;
}

/* A first term that covers the whole matrix is formed in place. */
static rdc_status form(const rdc_operator *self, rdc_context *cx, double *a) {
  const rdc_linearisation *own = (const rdc_linearisation *)self;
  const rdc_discrete_term *term = own->discrete->terms, *end = term + own->discrete->term_count;
  int n = self->rows;
  if (term->op->rows == n && term->op->columns == n)
    RDC_TRY(form_term(cx, own, term++, a));
  else
    for (int i = 0; i < n; i++) rdc_fill(n, 0, a + rdc_at(i, n));
  for (; term < end; term++) {
    int columns = term->op->columns;
    double *part = rdc_alloc_matrix(cx, (size_t)term->op->rows, (size_t)columns);
    RDC_TRY(cx->status);
    RDC_TRY(form_term(cx, own, term, part));
    for (int i = 0; i < term->op->rows; i++)
      rdc_add_scaled(columns, 1, part + rdc_at(i, columns),
                     a + rdc_at(term->row + i, n) + term->column);
    rdc_free(cx, part);
  }
  return RDC_OK;
}

rdc_linearisation rdc_linearisation_of(const rdc_discrete *discrete, const double *slope) {
  rdc_operator op = {discrete->size, discrete->size, apply, form, 0};
  for (int t = 0; t < discrete->term_count; t++) {
    if (!discrete->terms[t].op->form) op.form = NULL;
    op.defect = fmax(op.defect, discrete->terms[t].op->defect);
  }
  return (rdc_linearisation){op, discrete, slope};
}

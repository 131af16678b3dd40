#include "fixed/point_operator.h"

#include "approx/rational.h"
#include "base/vector.h"
#include "equation/point.h"

/* As for the value of an interpolant: rounding may leave no fewer than three digits. */
static const double MAX_ROUNDING = 1e-3;

/* The factors times one row, or with no row the diagonal matrix of them. */
typedef struct {
  rdc_operator op;
  const double *factors, *row;
} thin_operator;

typedef struct {
  rdc_sampled_operator sampled;
  rdc_columns columns;
  const rdc_interpolant *shape;
  const double *at, *factors;
} moving_operator;

static rdc_status apply_thin(const rdc_operator *self, rdc_context *cx, int count, const double *v,
                             double *out) {
  const thin_operator *own = (const thin_operator *)self;
  for (int k = 0; k < count; k++, v += self->columns, out += self->rows) {
    rdc_copy(self->rows, own->factors, out);
    if (own->row)
      rdc_scale(self->rows, rdc_dot(self->columns, own->row, v), out);
    else
      rdc_weigh(self->rows, v, out);
  }
  return rdc_tick(cx, RDC_LOOP_WORK * count * self->rows);
}

static rdc_status form_thin(const rdc_operator *self, rdc_context *cx, double *a) {
  const thin_operator *own = (const thin_operator *)self;
  for (int i = 0; i < self->rows; i++, a += self->columns) {
    rdc_fill(self->columns, 0, a);
    if (own->row)
      rdc_add_scaled(self->columns, own->factors[i], own->row, a);
    else
      a[i] = own->factors[i];
  }
  return rdc_tick(cx, RDC_LOOP_WORK * self->rows * self->columns);
}

static rdc_status read_basis(rdc_context *cx, const rdc_interpolant *shape, int count,
                             const double *at, double *r) {
  RDC_TRY(rdc_rational_basis(cx, shape, count, at, r));
  for (int i = 0; i < count; i++) {
    double lebesgue = rdc_sum_abs(shape->count, r + rdc_at(i, shape->count));
    if (!(lebesgue * DBL_EPSILON < MAX_ROUNDING))
      return rdc_fail(cx, RDC_UNRESOLVED,
                      "the value of a point term at %.16g is lost to rounding: the weight's large "
                      "exponents amplify errors there by %.1e; use a larger theta or the adaptive "
                      "method",
                      at[i], lebesgue);
  }
  return RDC_OK;
}

static rdc_status fill_moving(const rdc_sampled_operator *self, rdc_context *cx, int first,
                              int count, double *h) {
  const moving_operator *own = (const moving_operator *)self;
  int size = own->shape->count;
  RDC_TRY(read_basis(cx, own->shape, count, own->at + first, h));
  for (int i = 0; i < count; i++) rdc_scale(size, own->factors[first + i], h + rdc_at(i, size));
  return RDC_OK;
}

/* A Nystrom method has the value at the point among its own. */
static rdc_status make_row(rdc_context *cx, const rdc_nodal *unknown, double at, double **row) {
  int nodes = unknown->shape->count;
  *row = RDC_NEW(cx, double, nodes + unknown->point_count);
  RDC_TRY(cx->status);
  if (unknown->shape->kind != RDC_NYSTROM) return read_basis(cx, unknown->shape, 1, &at, *row);
  for (int k = 0; k < unknown->point_count; k++) (*row)[nodes + k] = unknown->points[k] == at;
  return RDC_OK;
}

/* A row whose point is outside the domain has the factor 0, and is given a node. */
static rdc_status sample_term(rdc_context *cx, const rdc_system *system, const rdc_term *term,
                              double *at, double *factors) {
  int rows = rdc_size_of(system, term->equation);
  const double *x = rdc_rows_of(system, term->equation);
  RDC_TRY(rdc_sample_point_term(cx, system->discrete.equation, term, rows, x, at, factors));
  for (int i = 0; i < rows; i++) {
    if (!isfinite(factors[i]))
      return rdc_fail_not_finite(cx, term->kernel.formula->name, factors[i], x[i], NULL);
    if (isnan(at[i])) at[i] = rdc_nodes(system->unknowns[term->unknown].shape)[0];
  }
  return RDC_OK;
}

static bool are_equal(int count, const double *a, const double *b) {
  for (int i = 0; i < count; i++)
    if (a[i] != b[i]) return false;
  return true;
}

rdc_status rdc_point_operator(rdc_context *cx, const rdc_system *system, const rdc_term *term,
                              const rdc_operator **op, rdc_sampled_operator **sampled) {
  const rdc_nodal *unknown = &system->unknowns[term->unknown];
  int rows = rdc_size_of(system, term->equation), size = rdc_size_of(system, term->unknown);
  double *at = RDC_NEW(cx, double, rows), *factors = RDC_NEW(cx, double, rows), *row = NULL;
  RDC_TRY(cx->status);
  RDC_TRY(sample_term(cx, system, term, at, factors));
  if (rdc_reads_fixed_point(term, &(double){0})) RDC_TRY(make_row(cx, unknown, at[0], &row));
  if (row || are_equal(rows, at, rdc_nodes(unknown->shape))) {
    thin_operator *thin = RDC_NEW(cx, thin_operator, 1);
    RDC_TRY(cx->status);
    *thin = (thin_operator){{rows, size, apply_thin, .form = form_thin}, factors, row};
    *op = &thin->op;
    return RDC_OK;
  }
  moving_operator *own = RDC_NEW(cx, moving_operator, 1);
  RDC_TRY(cx->status);
  *own =
      (moving_operator){.columns = {.count = size, .nodes = size, .y = rdc_nodes(unknown->shape)},
                        .shape = unknown->shape,
                        .at = at,
                        .factors = factors};
  own->sampled = rdc_sampled_operator_of(term->kernel.formula, false, rows,
                                         rdc_rows_of(system, term->equation), size, &own->columns);
  own->sampled.fill = fill_moving;
  *sampled = &own->sampled;
  return RDC_OK;
}

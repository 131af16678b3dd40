#include "equation/linearisation.h"

#include "base/vector.h"
#include "linalg/solver.h"

/* Each sweep of the balancing halves the logarithm of what is left to do. */
enum { BALANCING_SWEEPS = 8 };

static void add_image(const rdc_linearisation *own, int t, int p, const double *image,
                      double *out) {
  const rdc_term *term = &own->discrete->equation->terms[t];
  int rows = own->discrete->terms[t].op->rows;
  rdc_range to = rdc_targets_of(own, term, p);
  for (int k = to.first; k < to.end; k++) {
    double *rows_out = out + rdc_component_start(own->discrete, k);
    if (own->gains)
      rdc_add_weighed(rows, 1, rdc_gains_of(own, term, p, k), image, rows_out);
    else
      rdc_add_scaled(rows, 1, image, rows_out);
  }
}

/* Adds what the inputs `from` of v do to the term's density, whose parts adjoin. */
static void add_change(const rdc_linearisation *own, int t, rdc_inputs from, const double *v,
                       double *density) {
  const rdc_discrete *discrete = own->discrete;
  int parts = discrete->equation->parts, columns = discrete->terms[t].op->columns;
  int first = rdc_inputs_of(discrete->equation, &discrete->equation->terms[t]).first;
  for (int k = from.first * parts; k < (from.first + from.count) * parts; k++)
    for (int p = 0; p < parts; p++)
      rdc_add_weighed(columns, 1,
                      own->slopes + rdc_slope_start(discrete, t, k / parts - first, p, k % parts),
                      v + rdc_component_start(discrete, k), density + rdc_at(p, columns));
}

static rdc_status add_term(rdc_context *cx, const rdc_linearisation *own, int t, rdc_inputs from,
                           int count, const double *v, double *out) {
  const rdc_operator *op = own->discrete->terms[t].op;
  int parts = own->discrete->equation->parts, length = own->op.rows;
  if (from.count == 0) return RDC_OK;
  double *in = rdc_alloc_matrix(cx, rdc_at(count, parts), (size_t)op->rows + (size_t)op->columns);
  RDC_TRY(cx->status);
  double *image = in + rdc_at(count * parts, op->columns);
  rdc_fill(count * parts * op->columns, 0, in);
  for (int k = 0; k < count; k++)
    add_change(own, t, from, v + rdc_at(k, length), in + rdc_at(k * parts, op->columns));
  RDC_TRY(op->apply(op, cx, count * parts, in, image));
  for (int k = 0; k < count * parts; k++)
    add_image(own, t, k % parts, image + rdc_at(k, op->rows), out + rdc_at(k / parts, length));
  rdc_free(cx, in);
  return RDC_OK;
}

static rdc_status apply(const rdc_operator *self, rdc_context *cx, int count, const double *v,
                        double *out) {
  const rdc_linearisation *own = (const rdc_linearisation *)self;
  const rdc_equation *equation = own->discrete->equation;
  rdc_fill(count * self->rows, 0, out);
  for (int t = 0; t < equation->term_count; t++)
    RDC_TRY(add_term(cx, own, t, rdc_inputs_of(equation, &equation->terms[t]), count, v, out));
  return RDC_OK;
}

/* Adds the blocks that take component k, through part p of the term's density, to the matrix a. */
static void add_blocks(const rdc_linearisation *own, int t, int k, int p, const double *slope,
                       const double *matrix, double *a) {
  const rdc_discrete *discrete = own->discrete;
  const rdc_term *term = &discrete->equation->terms[t];
  int rows = discrete->terms[t].op->rows, columns = discrete->terms[t].op->columns;
  if (rdc_largest(columns, slope) == 0) return;
  rdc_range to = rdc_targets_of(own, term, p);
  for (int target = to.first; target < to.end; target++) {
    const double *gains = rdc_gains_of(own, term, p, target);
    double *corner = a + rdc_at(rdc_component_start(discrete, target), own->op.rows) +
                     rdc_component_start(discrete, k);
    for (int i = 0; i < rows; i++)
      if (!gains || gains[i] != 0)
        rdc_add_weighed(columns, gains ? gains[i] : 1, slope, matrix + rdc_at(i, columns),
                        corner + rdc_at(i, own->op.rows));
  }
}

static rdc_status form_term(rdc_context *cx, const rdc_linearisation *own, int t, double *a) {
  const rdc_discrete *discrete = own->discrete;
  const rdc_operator *op = discrete->terms[t].op;
  rdc_inputs inputs = rdc_inputs_of(discrete->equation, &discrete->equation->terms[t]);
  int parts = discrete->equation->parts;
  if (inputs.count == 0) return RDC_OK;
  double *matrix = rdc_alloc_matrix(cx, (size_t)op->rows, (size_t)op->columns);
  RDC_TRY(cx->status);
  RDC_TRY(op->form(op, cx, matrix));
  for (int k = 0; k < inputs.count * parts; k++)
    for (int p = 0; p < parts / rdc_parts_of(&own->op); p++)
      add_blocks(own, t, inputs.first * parts + k, p,
                 own->slopes + rdc_slope_start(discrete, t, k / parts, p, k % parts), matrix, a);
  rdc_free(cx, matrix);
  return RDC_OK;
}

/* A first term that is the whole matrix but for its slopes is formed in place. */
static rdc_status form(const rdc_operator *self, rdc_context *cx, double *a) {
  const rdc_linearisation *own = (const rdc_linearisation *)self;
  const rdc_equation *equation = own->discrete->equation;
  const rdc_operator *first = own->discrete->terms->op;
  int n = self->rows;
  bool in_place = rdc_components(equation) == 1 && !own->gains && !equation->iterate;
  if (in_place) RDC_TRY(first->form(first, cx, a));
  for (int i = 0; i < rdc_order_of(self); i++)
    if (in_place)
      rdc_weigh(n, own->slopes, a + rdc_at(i, n));
    else
      rdc_fill(n, 0, a + rdc_at(i, n));
  for (int t = in_place; t < equation->term_count; t++) RDC_TRY(form_term(cx, own, t, a));
  return RDC_OK;
}

rdc_linearisation rdc_linearisation_of(const rdc_discrete *discrete, const double *slopes,
                                       const double *gains) {
  int length = rdc_vector_length(discrete);
  bool is_complex = discrete->equation->parts == 2 && rdc_is_linear(discrete->equation);
  rdc_operator op = {length,
                     length,
                     apply,
                     form,
                     0,
                     is_complex,
                     rdc_add_linear_window,
                     rdc_is_linear_zero,
                     discrete->clusters};
  for (int t = 0; t < discrete->equation->term_count; t++) {
    if (!discrete->terms[t].op->form) op.form = NULL;
    if (!discrete->terms[t].op->add_window) op.add_window = NULL;
    if (!discrete->terms[t].op->is_zero || !discrete->may_march) op.is_zero = NULL;
    op.defect = fmax(op.defect, discrete->terms[t].op->defect);
  }
  return (rdc_linearisation){op, discrete, slopes, gains};
}

static double largest_of(const rdc_discrete *discrete, int unknown, const double *v) {
  int first = discrete->starts[unknown], count = discrete->starts[unknown + 1] - first;
  double largest = 0;
  for (int p = 0; p < discrete->equation->parts; p++)
    largest = fmax(largest, rdc_largest(count, v + rdc_at(p, discrete->size) + first));
  return largest;
}

/* norms[i * count + j] is what unknown j does to unknown i, going by a vector with no pattern and a
 * mean of 1. */
static rdc_status measure_blocks(rdc_context *cx, const rdc_linearisation *own, double *norms) {
  const rdc_equation *equation = own->discrete->equation;
  int length = own->op.rows, count = equation->unknown_count;
  double *v = rdc_alloc_matrix(cx, 2, (size_t)length), *image = v + length;
  RDC_TRY(cx->status);
  rdc_scatter(length, &(uint64_t){1}, v);
  for (int i = 0; i < length; i++) v[i] += 1;
  for (int j = 0; j < count; j++) {
    rdc_fill(length, 0, image);
    for (int t = 0; t < equation->term_count; t++) {
      rdc_inputs inputs = rdc_inputs_of(equation, &equation->terms[t]);
      if (j >= inputs.first && j < inputs.first + inputs.count)
        RDC_TRY(add_term(cx, own, t, (rdc_inputs){j, 1}, 1, v, image));
    }
    for (int i = 0; i < count; i++)
      norms[i * count + j] = i == j ? 0 : largest_of(own->discrete, i, image);
  }
  rdc_free(cx, v);
  return RDC_OK;
}

/* An unknown of no size takes that which the others give it. */
static void pass_on_sizes(int count, const double *norms, double *d) {
  for (int pass = 0; pass < count; pass++)
    for (int i = 0; i < count; i++)
      if (d[i] == 0) d[i] = rdc_dot(count, norms + rdc_at(i, count), d);
  for (int i = 0; i < count; i++)
    if (!(d[i] > RDC_TINY && d[i] < RDC_HUGE)) d[i] = 1;
}

/* Osborne's balancing of rows against columns, but a block that is smaller than the identity is
 * left as it is. */
static void balance(int count, const double *norms, double *d) {
  for (int sweep = 0; sweep < BALANCING_SWEEPS; sweep++)
    for (int i = 0; i < count; i++) {
      double row = rdc_dot(count, norms + rdc_at(i, count), d) / d[i], column = 0;
      for (int j = 0; j < count; j++) column += norms[j * count + i] * (d[i] / d[j]);
      double factor = sweep == 0 && column < 1 ? fmin(row, sqrt(row / column))
                                               : sqrt(fmax(row, 1) / fmax(column, 1));
      if (isfinite(factor) && (row > 1 || column > 1)) d[i] *= factor;
    }
}

rdc_status rdc_find_units(rdc_context *cx, const rdc_linearisation *linear, int count,
                          const double *typical, double **units) {
  const rdc_discrete *discrete = linear->discrete;
  int unknowns = discrete->equation->unknown_count, length = linear->op.rows;
  *units = NULL;
  if (unknowns == 1) return RDC_OK;
  *units = rdc_alloc_matrix(cx, 1, (size_t)length);
  double *d = RDC_NEW(cx, double, rdc_at(unknowns + 1, unknowns)), *norms = d + unknowns;
  RDC_TRY(cx->status);
  RDC_TRY(measure_blocks(cx, linear, norms));
  for (int k = 0; k < count * unknowns; k++)
    d[k % unknowns] = fmax(d[k % unknowns], largest_of(discrete, k % unknowns,
                                                       typical + rdc_at(k / unknowns, length)));
  pass_on_sizes(unknowns, norms, d);
  balance(unknowns, norms, d);
  for (int k = 0; k < rdc_components(discrete->equation); k++) {
    int u = k / discrete->equation->parts;
    rdc_fill(discrete->starts[u + 1] - discrete->starts[u], ldexp(1, ilogb(d[u])),
             *units + rdc_component_start(discrete, k));
  }
  rdc_free(cx, d);
  return RDC_OK;
}

rdc_status rdc_solve_in_units(rdc_context *cx, const rdc_operator *op, const double *units,
                              int count, double *g, double *condition) {
  if (!units) return rdc_linear_solve(cx, op, count, g, condition);
  rdc_balanced_operator balanced = rdc_balanced_operator_of(op, units);
  for (size_t i = 0; i < rdc_at(count, op->rows); i++) g[i] /= units[i % (size_t)op->rows];
  RDC_TRY(rdc_linear_solve(cx, &balanced.op, count, g, condition));
  for (int k = 0; k < count; k++) rdc_weigh(op->rows, units, g + rdc_at(k, op->rows));
  return RDC_OK;
}

rdc_status rdc_factorise_in_units(rdc_context *cx, const rdc_operator *op, const double *units,
                                  const rdc_factors **factors) {
  if (!units) return rdc_factorise(cx, op, factors);
  rdc_balanced_operator *balanced = RDC_NEW(cx, rdc_balanced_operator, 1);
  RDC_TRY(cx->status);
  *balanced = rdc_balanced_operator_of(op, units);
  RDC_TRY(rdc_factorise(cx, &balanced->op, factors));
  return rdc_unbalance_factors(cx, units, factors);
}

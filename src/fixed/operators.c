#include "fixed/operators.h"

#include <limits.h>

#include "equation/point.h"
#include "fixed/point_operator.h"

/* The solver's working memory, and half as much again for the smallest slab and the nodes. */
static const double LEAST_MEMORY = 1.5;

/* What each term but the first adds to the solver's working memory: its density and its slopes, and
 * the factors, points and basis of a point term. */
static double further_bytes(const rdc_equation *equation, int size) {
  enum { POINT_VECTORS = 3 };
  double vectors = 0;
  for (int t = 1; t < equation->term_count; t++)
    vectors += POINT_VECTORS +
               equation->parts *
                   (1 + equation->parts * rdc_inputs_of(equation, &equation->terms[t]).count);
  return sizeof(double) * vectors * size;
}

/* A term that is not the whole matrix is formed beside it. */
static double forming_bytes(const rdc_equation *equation, int size) {
  bool alone = equation->term_count == 1 && rdc_components(equation) == 1 && !equation->implicit;
  return rdc_dense_bytes(rdc_components(equation) * size) +
         (alone ? 0 : sizeof(double) * (double)size * size);
}

rdc_status rdc_operators_fit(rdc_context *cx, const rdc_scheme *scheme, int size, int columns) {
  const rdc_equation *equation = scheme->equation;
  double samples = 0, basis_values = 0;
  if ((double)equation->parts * (equation->term_count + equation->unknown_count) * size > INT_MAX)
    return rdc_fail(cx, RDC_INVALID, "n = %d is too large for %d terms", scheme->sizes.n,
                    equation->term_count);
  for (int t = 0; t < equation->term_count; t++) {
    const rdc_term *term = &equation->terms[t];
    if (term->kind != RDC_POINT)
      samples += (double)size * columns;
    else if (term->at ? !rdc_reads_fixed_point(term, &(double){0})
                      : term->equation != term->unknown)
      basis_values += (double)size * size;
  }
  RDC_TRY(rdc_require_evaluations(cx, samples));
  double dense = sizeof(double) * (samples + basis_values) + forming_bytes(equation, size);
  return rdc_require_memory(cx, LEAST_MEMORY * rdc_working_bytes(rdc_components(equation) * size) +
                                    further_bytes(equation, size) + (scheme->dense ? dense : 0));
}

static rdc_status make_integral(rdc_context *cx, const rdc_system *system, const rdc_term *term,
                                const rdc_columns *columns, rdc_sampled_operator **sampled) {
  const rdc_unknown *row = &system->discrete.equation->unknowns[term->equation];
  *sampled = RDC_NEW(cx, rdc_sampled_operator, 1);
  RDC_TRY(cx->status);
  **sampled = rdc_sampled_operator_of(
      term->kernel.formula, row->coefficient.part[0], rdc_size_of(system, term->equation),
      rdc_rows_of(system, term->equation), rdc_size_of(system, term->unknown), columns);
  return RDC_OK;
}

rdc_status rdc_make_operators(rdc_context *cx, const rdc_scheme *scheme, rdc_columns_maker *make,
                              rdc_system *system) {
  const rdc_equation *equation = scheme->equation;
  rdc_discrete *discrete = &system->discrete;
  const rdc_columns **columns = RDC_NEW(cx, const rdc_columns *, equation->unknown_count);
  rdc_sampled_operator **sampled = RDC_NEW(cx, rdc_sampled_operator *, equation->term_count);
  RDC_TRY(cx->status);
  int count = 0;
  for (int t = 0; t < equation->term_count; t++) {
    const rdc_term *term = &equation->terms[t];
    int twin = system->unknowns[term->unknown].twin;
    if (term->kind == RDC_POINT) {
      RDC_TRY(rdc_point_operator(cx, system, term, &discrete->terms[t].op, &sampled[count]));
    } else if (make) {
      if (!columns[twin]) RDC_TRY(make(cx, scheme->sizes, &system->unknowns[twin], &columns[twin]));
      RDC_TRY(make_integral(cx, system, term, columns[twin], &sampled[count]));
    }
    if (sampled[count]) discrete->terms[t].op = &sampled[count++]->op;
  }
  rdc_discrete_arrange(discrete);
  double reserved = rdc_working_bytes(rdc_vector_length(discrete)) +
                    further_bytes(equation, rdc_size_of(system, 0));
  RDC_TRY(rdc_hold_samples(cx, reserved, count, sampled));
  for (int t = 0; t < equation->term_count; t++)
    RDC_TRY(rdc_restore_operator(cx, &system->unknowns[equation->terms[t].equation].moved,
                                 &discrete->terms[t].op));
  return RDC_OK;
}

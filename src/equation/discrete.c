#include "equation/discrete.h"

#include "base/slope.h"
#include "base/vector.h"

rdc_status rdc_discrete_init(rdc_context *cx, const rdc_equation *equation,
                             rdc_discrete *discrete) {
  *discrete = (rdc_discrete){.equation = equation,
                             .terms = RDC_NEW(cx, rdc_discrete_term, equation->term_count),
                             .starts = RDC_NEW(cx, int, equation->unknown_count + 1)};
  return cx->status;
}

rdc_inputs rdc_inputs_of(const rdc_equation *equation, const rdc_term *term) {
  if (term->nonlinearity.part[0]) return (rdc_inputs){0, equation->unknown_count};
  return (rdc_inputs){term->unknown, term->kind != RDC_INTEGRAND && term->kind != RDC_SLOPE_IN_FX};
}

void rdc_discrete_arrange(rdc_discrete *discrete) {
  const rdc_equation *equation = discrete->equation;
  discrete->size = discrete->starts[equation->unknown_count];
  discrete->density_size = 0, discrete->slope_size = 0;
  for (int t = 0; t < equation->term_count; t++) {
    const rdc_term *term = &equation->terms[t];
    rdc_discrete_term *own = &discrete->terms[t];
    *own = (rdc_discrete_term){own->op, discrete->starts[term->equation],
                               discrete->starts[term->unknown], discrete->density_size,
                               discrete->slope_size};
    discrete->density_size += own->op->columns;
    discrete->slope_size = rdc_slope_start(discrete, t, rdc_inputs_of(equation, term).count, 0, 0);
  }
}

void rdc_spread(const rdc_discrete *discrete, const double *f, double *density) {
  for (int t = 0; t < discrete->equation->term_count; t++) {
    const rdc_discrete_term *term = &discrete->terms[t];
    rdc_copy(term->op->columns, f + term->column, density + term->first);
  }
}

void rdc_gather(const rdc_discrete *discrete, const double *density, double *f) {
  rdc_fill(discrete->size, 0, f);
  for (int t = 0; t < discrete->equation->term_count; t++) {
    const rdc_discrete_term *term = &discrete->terms[t];
    rdc_add_scaled(term->op->columns, 1, density + term->first, f + term->column);
  }
}

rdc_status rdc_term_image(rdc_context *cx, const rdc_discrete *discrete, int term,
                          const double *density, double *image) {
  const rdc_operator *op = discrete->terms[term].op;
  int parts = discrete->equation->parts;
  density += discrete->terms[term].first;
  if (parts == 1) return op->apply(op, cx, 1, density, image);
  double *v = rdc_alloc_matrix(cx, (size_t)parts, (size_t)op->columns);
  RDC_TRY(cx->status);
  for (int p = 0; p < parts; p++)
    rdc_copy(op->columns, density + rdc_at(p, discrete->density_size), v + rdc_at(p, op->columns));
  RDC_TRY(op->apply(op, cx, parts, v, image));
  rdc_free(cx, v);
  return RDC_OK;
}

rdc_status rdc_discrete_apply(rdc_context *cx, const rdc_discrete *discrete, const double *density,
                              double *image) {
  const rdc_equation *equation = discrete->equation;
  double *own = rdc_alloc_matrix(cx, 1, (size_t)rdc_vector_length(discrete));
  RDC_TRY(cx->status);
  rdc_fill(rdc_vector_length(discrete), 0, image);
  for (int t = 0; t < equation->term_count; t++) {
    const rdc_discrete_term *term = &discrete->terms[t];
    if (equation->terms[t].kind == RDC_SLOPE_IN_FY) continue;
    RDC_TRY(rdc_term_image(cx, discrete, t, density, own));
    for (int p = 0; p < equation->parts; p++)
      rdc_add_scaled(term->op->rows, 1, own + rdc_at(p, term->op->rows),
                     image + rdc_at(p, discrete->size) + term->row);
  }
  rdc_free(cx, own);
  return RDC_OK;
}

/* Adds the multiplier times part q of a function, to parts that begin `stride` apart. */
static void add_rotated(const rdc_equation *equation, const rdc_term *term, int q, int count,
                        const double *values, double *out, size_t stride) {
  for (int p = 0; p < equation->parts; p++)
    if (rdc_rotation(term, p, q) != 0)
      rdc_add_scaled(count, rdc_rotation(term, p, q), values, out + p * stride);
}

/* The arguments of a nonlinearity at the nodes, and then room for its values. */
static double *list_arguments(rdc_context *cx, const rdc_discrete *discrete, const double *f) {
  int n = discrete->starts[1], count = rdc_components(discrete->equation);
  double *arguments = rdc_alloc_matrix(cx, (size_t)count + 2, (size_t)n);
  if (!arguments) return NULL;
  rdc_copy(n, discrete->x, arguments);
  for (int k = 0; k < count; k++)
    rdc_copy(n, f + rdc_component_start(discrete, k), arguments + rdc_at(1 + k, n));
  return arguments;
}

static rdc_status require_finite(rdc_context *cx, const rdc_discrete *discrete,
                                 const rdc_term *term, const double *f, const double *u) {
  for (int j = 0; j < discrete->starts[1]; j++)
    if (!(fabs(u[j]) < RDC_HUGE))
      return rdc_fail(cx, RDC_NOT_FINITE,
                      "%s is not finite at y = %.16g, f = %.16g, where Newton's method starts; "
                      "give another guess",
                      term->nonlinearity.part[0]->name, discrete->x[j],
                      f[discrete->starts[term->unknown] + j]);
  return RDC_OK;
}

static rdc_status apply_at_nodes(rdc_context *cx, const rdc_discrete *discrete,
                                 rdc_density_part which, const double *arguments, double *values) {
  const rdc_term *term = &discrete->equation->terms[which.term];
  rdc_function *u = (which.by < 0 ? term->nonlinearity : term->slopes[which.by]).part[which.part];
  RDC_TRY(rdc_apply(cx, u, discrete->starts[1], arguments, NULL, values));
  return discrete->average ? discrete->average(discrete, which, u, arguments, values) : RDC_OK;
}

static rdc_status linearise_nonlinear(rdc_context *cx, const rdc_discrete *discrete, int t,
                                      const double *f, double *arguments, double *density,
                                      double *slopes) {
  const rdc_equation *equation = discrete->equation;
  const rdc_term *term = &equation->terms[t];
  int n = discrete->starts[1], parts = equation->parts;
  double *values = arguments + rdc_at(1 + rdc_components(equation), n);
  for (int r = 0; r < parts && term->nonlinearity.part[r]; r++) {
    if (density) {
      RDC_TRY(apply_at_nodes(cx, discrete, (rdc_density_part){t, r, -1}, arguments, values));
      RDC_TRY(require_finite(cx, discrete, term, f, values));
      add_rotated(equation, term, r, n, values, density + discrete->terms[t].first,
                  (size_t)discrete->density_size);
    }
    for (int k = 0; slopes && k < rdc_components(equation); k++) {
      if (!term->slopes[k].part[r]) continue;
      RDC_TRY(apply_at_nodes(cx, discrete, (rdc_density_part){t, r, k}, arguments, values));
      add_rotated(equation, term, r, n, values,
                  slopes + rdc_slope_start(discrete, t, k / parts, 0, k % parts), rdc_at(parts, n));
    }
  }
  return RDC_OK;
}

/* An integrand has f in its kernel, and so has the density 1. Its slope by f(y) has none. */
static void linearise_linear(const rdc_discrete *discrete, int t, const double *f, double *density,
                             double *slopes) {
  const rdc_equation *equation = discrete->equation;
  const rdc_term *term = &equation->terms[t];
  const rdc_discrete_term *own = &discrete->terms[t];
  int n = own->op->columns, parts = equation->parts;
  bool reads_f = !rdc_follows_iterate(term), slope_only = term->kind == RDC_SLOPE_IN_FY;
  for (int q = 0; q < parts; q++) {
    if (density && reads_f)
      add_rotated(equation, term, q, n, f + rdc_at(q, discrete->size) + own->column,
                  density + own->first, (size_t)discrete->density_size);
    if (density && !reads_f && !slope_only)
      rdc_fill(n, rdc_rotation(term, q, 0),
               density + rdc_at(q, discrete->density_size) + own->first);
    for (int p = 0;
         slopes && p < parts && (reads_f || (slope_only && q == term->component % parts)); p++)
      rdc_fill(n, rdc_rotation(term, p, reads_f ? q : 0),
               slopes + rdc_slope_start(discrete, t, 0, p, q));
  }
}

rdc_status rdc_linearise(rdc_context *cx, const rdc_discrete *discrete, const double *f,
                         double *density, double *slopes) {
  double *arguments = NULL;
  if (density) rdc_fill(rdc_density_length(discrete), 0, density);
  for (size_t k = 0; slopes && k < discrete->slope_size; k++) slopes[k] = 0;
  for (int t = 0; t < discrete->equation->term_count; t++) {
    if (!discrete->equation->terms[t].nonlinearity.part[0]) {
      linearise_linear(discrete, t, f, density, slopes);
      continue;
    }
    if (!arguments) arguments = list_arguments(cx, discrete, f);
    RDC_TRY(cx->status);
    RDC_TRY(linearise_nonlinear(cx, discrete, t, f, arguments, density, slopes));
  }
  rdc_free(cx, arguments);
  return RDC_OK;
}

double *rdc_linear_slopes(rdc_context *cx, const rdc_discrete *discrete) {
  double *slopes = rdc_alloc_matrix(cx, 1, discrete->slope_size);
  for (int t = 0; slopes && t < discrete->equation->term_count; t++)
    linearise_linear(discrete, t, NULL, NULL, slopes);
  return slopes;
}

/* The norm at node i of the slopes by input j, which take one pair of parts to another. */
static double slope_norm(const rdc_discrete *discrete, const double *slopes, int t, int j, int i) {
  double norm = 0;
  for (int p = 0; p < discrete->equation->parts; p++) {
    double sum = 0;
    for (int q = 0; q < discrete->equation->parts; q++)
      sum += fabs(slopes[rdc_slope_start(discrete, t, j, p, q) + i]);
    norm = rdc_worse(norm, sum);
  }
  return norm;
}

static void carry_bounds(const rdc_discrete *discrete, const double *slopes, bool transposed,
                         const double *from, double *to) {
  rdc_fill(transposed ? discrete->size : discrete->density_size, 0, to);
  for (int t = 0; t < discrete->equation->term_count; t++) {
    rdc_inputs inputs = rdc_inputs_of(discrete->equation, &discrete->equation->terms[t]);
    for (int j = 0; j < inputs.count; j++) {
      const int starts[] = {discrete->starts[inputs.first + j], discrete->terms[t].first};
      for (int i = 0; i < discrete->terms[t].op->columns; i++)
        to[starts[!transposed] + i] +=
            slope_norm(discrete, slopes, t, j, i) * from[starts[transposed] + i];
    }
  }
}

void rdc_spread_bounds(const rdc_discrete *discrete, const double *slopes, const double *bounds,
                       double *density) {
  carry_bounds(discrete, slopes, false, bounds, density);
}

void rdc_gather_bounds(const rdc_discrete *discrete, const double *slopes, const double *density,
                       double *bounds) {
  carry_bounds(discrete, slopes, true, density, bounds);
}

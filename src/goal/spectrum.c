#include "goal/spectrum.h"

#include "base/vector.h"
#include "equation/point.h"
#include "goal/reach.h"
#include "linalg/hermitian.h"

/* The growth of a vector is measured over a whole number of cycles of up to three unknowns. */
enum { GROWTH_STEPS = 6 };

/* By the power method. The first products give each unknown its size, whatever its unit. */
static rdc_status estimate_radius(rdc_context *cx, const rdc_linearisation *linear,
                                  double *radius) {
  int length = linear->op.rows, settling = linear->discrete->equation->unknown_count;
  double *v = rdc_alloc_matrix(cx, 2, (size_t)length);
  RDC_TRY(cx->status);
  rdc_scatter(length, &(uint64_t){1}, v);
  for (int i = 0; i < length; i++) v[i] += 1;
  *radius = 1;
  for (int step = 0; step < settling + GROWTH_STEPS; step++) {
    RDC_TRY(linear->op.apply(&linear->op, cx, 1, v, v + length));
    double growth = rdc_largest(length, v + length);
    if (!(growth > RDC_TINY)) break;
    if (step >= settling) *radius *= pow(growth, 1.0 / GROWTH_STEPS);
    for (int i = 0; i < length; i++) v[i] = v[length + i] / growth;
  }
  rdc_free(cx, v);
  return RDC_OK;
}

/* The operator over its spectral radius is balanced as that of an equation is. An unknown that acts
 * on no other takes the size that the others give it. */
static rdc_status find_units(rdc_context *cx, const rdc_linearisation *linear, double *units) {
  const rdc_discrete *discrete = linear->discrete;
  const rdc_equation *equation = discrete->equation;
  int count = equation->unknown_count;
  double radius, *spread, *typical = RDC_NEW(cx, double, linear->op.rows);
  double *slopes = rdc_linear_slopes(cx, discrete);
  RDC_TRY(estimate_radius(cx, linear, &radius));
  for (size_t k = 0; k < discrete->slope_size; k++) slopes[k] /= radius;
  for (int t = 0; t < equation->term_count; t++)
    if (equation->terms[t].equation != equation->terms[t].unknown)
      typical[discrete->terms[t].column] = 1;
  rdc_linearisation scaled = rdc_linearisation_of(discrete, slopes, NULL);
  RDC_TRY(rdc_find_units(cx, &scaled, 1, typical, &spread));
  for (int u = 0; u < count; u++) units[u] = spread[discrete->starts[u]];
  rdc_scale(count, 1 / rdc_largest(count, units), units);
  return RDC_OK;
}

/* The norm of the moving point terms, in units. */
static rdc_status bound_moving_points(rdc_context *cx, rdc_eigenproblem *problem) {
  const rdc_discrete *discrete = problem->linear.discrete;
  const rdc_equation *equation = discrete->equation;
  double *sums = NULL;
  for (int t = 0; t < equation->term_count; t++) {
    const rdc_term *term = &equation->terms[t];
    int first = discrete->terms[t].row, rows = discrete->terms[t].op->rows;
    if (!rdc_is_moving_point(term)) continue;
    if (!sums) sums = RDC_NEW(cx, double, rdc_at(3, discrete->size));
    RDC_TRY(cx->status);
    double *at = sums + discrete->size, *factors = at + rows;
    RDC_TRY(rdc_sample_point_term(cx, equation, term, rows, discrete->x + first, at, factors));
    double gain = problem->units[term->unknown] / problem->units[term->equation];
    rdc_add_magnitudes(rows, gain * cabs(term->multiplier), factors, sums + first);
  }
  problem->essential_radius = sums ? rdc_largest(discrete->size, sums) : 0;
  rdc_free(cx, sums);
  return RDC_OK;
}

rdc_status rdc_eigenproblem_of(rdc_context *cx, const rdc_discrete *discrete,
                               rdc_eigenproblem *problem) {
  problem->linear = rdc_linearisation_of(discrete, rdc_linear_slopes(cx, discrete), NULL);
  problem->units = RDC_NEW(cx, double, discrete->equation->unknown_count);
  RDC_TRY(cx->status);
  size_t mark = rdc_mark(cx);
  problem->units[0] = 1;
  if (discrete->equation->unknown_count > 1)
    RDC_TRY(find_units(cx, &problem->linear, problem->units));
  rdc_release(cx, mark);
  return bound_moving_points(cx, problem);
}

double *rdc_spread_units(rdc_context *cx, const rdc_discrete *discrete, const double *units) {
  double *f = rdc_alloc_matrix(cx, 1, (size_t)discrete->size);
  for (int u = 0; f && u < discrete->equation->unknown_count; u++)
    rdc_fill(discrete->starts[u + 1] - discrete->starts[u], units[u], f + discrete->starts[u]);
  return f;
}

/* The real vectors of mode k, which adjoin. Returns how many they are. */
static int vectors_of(const rdc_discrete *discrete, const rdc_spectrum *spectrum, int k,
                      double **first) {
  int parts = discrete->equation->parts, pair = rdc_pair_size(parts, spectrum->values[k]);
  if (pair == 2 && cimag(spectrum->values[k]) < 0) k--;
  *first = spectrum->vectors + rdc_at(k, rdc_vector_length(discrete));
  return parts * pair;
}

double rdc_size_in_mode(const rdc_discrete *discrete, const rdc_spectrum *spectrum, int k,
                        int unknown) {
  int first = discrete->starts[unknown], nodes = discrete->starts[unknown + 1] - first;
  double *v, size = 0;
  for (int count = vectors_of(discrete, spectrum, k, &v); count > 0; count--, v += discrete->size)
    size = fmax(size, rdc_largest(nodes, v + first));
  return size;
}

/* In a large unit, the rounding of an unknown that vanishes could swamp the others. */
static void clear_vanished(const rdc_discrete *discrete, const rdc_spectrum *spectrum, int k) {
  for (int u = 0; u < discrete->equation->unknown_count; u++) {
    double *v;
    if (rdc_size_in_mode(discrete, spectrum, k, u) > RDC_VANISHED) continue;
    for (int count = vectors_of(discrete, spectrum, k, &v); count > 0; count--, v += discrete->size)
      rdc_fill(discrete->starts[u + 1] - discrete->starts[u], 0, v + discrete->starts[u]);
  }
}

/* The operator with its unknowns divided by `sizes`. */
static rdc_status balance(rdc_context *cx, const rdc_eigenproblem *problem, const double *sizes,
                          rdc_balanced_operator *balanced) {
  const rdc_discrete *discrete = problem->linear.discrete;
  int n = discrete->size, parts = discrete->equation->parts;
  double *d = rdc_alloc_matrix(cx, (size_t)parts, (size_t)n);
  RDC_TRY(cx->status);
  for (int p = 0; p < parts; p++) rdc_copy(n, sizes, d + rdc_at(p, n));
  *balanced = rdc_balanced_operator_of(&problem->linear.op, d);
  return RDC_OK;
}

static void unbalance(const rdc_discrete *discrete, const double *sizes, rdc_spectrum *spectrum) {
  for (int k = 0; k < spectrum->count; k++) clear_vanished(discrete, spectrum, k);
  for (int k = 0; k < spectrum->count * discrete->equation->parts; k++)
    rdc_weigh(discrete->size, sizes, spectrum->vectors + rdc_at(k, discrete->size));
}

rdc_status rdc_find_spectrum(rdc_context *cx, const rdc_eigenproblem *problem, const double *sizes,
                             rdc_spectrum_request request, rdc_spectrum *spectrum) {
  rdc_balanced_operator balanced;
  RDC_TRY(balance(cx, problem, sizes, &balanced));
  RDC_TRY(rdc_dominant_spectrum(cx, &balanced.op, request, spectrum));
  unbalance(problem->linear.discrete, sizes, spectrum);
  return RDC_OK;
}

rdc_status rdc_find_symmetric_spectrum(rdc_context *cx, const rdc_eigenproblem *problem,
                                       double *weights, double allowed, int wanted,
                                       rdc_spectrum *spectrum) {
  const rdc_discrete *discrete = problem->linear.discrete;
  int n = discrete->size, length = rdc_vector_length(discrete);
  double heaviest = rdc_largest(n, weights), *sizes = weights;
  for (int i = 0; i < n; i++) sizes[i] = sqrt(heaviest / weights[i]);
  spectrum->count = 0;
  /* A light node has the rounding errors of the others, magnified. */
  if (!(DBL_EPSILON * rdc_largest(n, sizes) <= allowed)) return RDC_OK;
  rdc_balanced_operator balanced;
  RDC_TRY(balance(cx, problem, sizes, &balanced));
  RDC_TRY(rdc_hermitian_spectrum(cx, &balanced.op, balanced.d, allowed, wanted, spectrum));
  unbalance(discrete, sizes, spectrum);
  for (int k = 0; k < spectrum->count; k++) {
    double *v = spectrum->vectors + rdc_at(k, length);
    rdc_scale(length, 1 / rdc_largest(length, v), v);
  }
  return RDC_OK;
}

rdc_status rdc_require_isolated(rdc_context *cx, const rdc_eigenproblem *problem,
                                const rdc_spectrum *spectrum, int wanted) {
  double radius = problem->essential_radius;
  int count = 0;
  while (count < wanted && cabs(spectrum->values[count]) >= (1 + RDC_ISOLATION) * radius) count++;
  if (count == wanted) return RDC_OK;
  return rdc_fail(cx, RDC_INVALID,
                  "a point term without a number as 'at' is not compact, and may have a "
                  "continuous spectrum up to a modulus of about %.2g; only %d of the %d "
                  "eigenvalues asked for are clear of that",
                  radius, count, wanted);
}

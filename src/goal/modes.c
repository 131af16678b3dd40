/* Eigenfunctions are normalised in L2(w), and those of a symmetric or Hermitian operator are made
 * orthogonal by the Gram-Schmidt process, on a rule that is exact for their products. */
#include "goal/modes.h"

#include "approx/evaluator.h"
#include "base/vector.h"
#include "goal/reach.h"
#include "goal/symmetry.h"
#include "linalg/scalar.h"
#include "quad/integral.h"

/* The sign is taken from the first value this near the largest, since an odd mode has two largest
 * values that rounding alone would choose between. */
static const double NEAR_LARGEST = 0.9;

rdc_status rdc_inspect_eigenproblem(rdc_context *cx, const rdc_equation *equation,
                                    bool *symmetric) {
  rdc_reach reach;
  if (rdc_is_volterra(equation))
    return rdc_fail(
        cx, RDC_INVALID,
        "eigen cannot honour the field 'volterra': such an operator has no eigenvalue but 0");
  RDC_TRY(rdc_find_reach(cx, equation, &reach));
  if (reach.volterra)
    return rdc_fail(cx, RDC_INVALID,
                    "the operator is Volterra in effect, since no unknown acts on itself from both "
                    "sides of x, and so has no eigenvalue but 0");
  return rdc_looks_symmetric(cx, equation, symmetric);
}

/* The real vectors, each also as sqrt(weight) times its values on the rules of all the unknowns, so
 * that an inner product is a dot product. Mode k begins at vector k * parts. */
typedef struct {
  rdc_eigenpairs pairs;
  int parts, unknowns, points;
  double *weighed;
} family;

static double *weighed(const family *all, int v) { return all->weighed + rdc_at(v, all->points); }

static rdc_interpolant **functions(const family *all, int v) {
  return all->pairs.f + rdc_at(v, all->unknowns);
}

/* That of the first integral over the unknown. */
static rdc_weight weight_of(const rdc_equation *equation, int unknown) {
  for (int t = 0; t < equation->term_count; t++)
    if (equation->terms[t].unknown == unknown && equation->terms[t].kind == RDC_INTEGRAL)
      return equation->terms[t].kernel.weight;
  return (rdc_weight){0, 0};
}

static rdc_status weigh_unknown(rdc_context *cx, const family *all, int unknown,
                                rdc_inner_product rule, int first) {
  for (int i = 0; i < rule.count; i++) rule.weight[i] = sqrt(rule.weight[i]);
  for (int v = 0; v < all->pairs.count * all->parts; v++) {
    rdc_evaluator f = rdc_evaluator_of("an eigenfunction", functions(all, v)[unknown], NULL, NULL);
    RDC_TRY(rdc_sample(cx, &f.sampler, rule.count, rule.x, NULL, weighed(all, v) + first));
    rdc_weigh(rule.count, rule.weight, weighed(all, v) + first);
  }
  return RDC_OK;
}

static rdc_status weigh(rdc_context *cx, const rdc_equation *equation, family *all) {
  rdc_inner_product *rules = RDC_NEW(cx, rdc_inner_product, all->unknowns);
  RDC_TRY(cx->status);
  for (int u = 0; u < all->unknowns; u++) {
    size_t mark = rdc_mark(cx);
    RDC_TRY(rdc_inner_product_for(cx, weight_of(equation, u), all->pairs.f[u], &rules[u]));
    rdc_release(cx, mark);
    all->points += rules[u].count;
  }
  all->weighed = rdc_alloc_matrix(cx, rdc_at(all->pairs.count, all->parts), (size_t)all->points);
  RDC_TRY(cx->status);
  for (int u = 0, first = 0; u < all->unknowns; first += rules[u++].count)
    RDC_TRY(weigh_unknown(cx, all, u, rules[u], first));
  return RDC_OK;
}

/* Of modes j and k, with the conjugate of the first. */
static double complex inner_product(const family *all, int j, int k) {
  int n = all->points;
  const double *v = weighed(all, j * all->parts), *w = weighed(all, k * all->parts);
  return CMPLX(rdc_dot(all->parts * n, v, w),
               all->parts == 1 ? 0 : rdc_dot(n, v, w + n) - rdc_dot(n, v + n, w));
}

/* The largest residual that making the eigenvalues real and the modes orthogonal would give. */
static double asymmetry_of(const family *all) {
  const double complex *values = all->pairs.values;
  double largest = 0;
  for (int k = 0; k < all->pairs.count; k++) {
    double norm = sqrt(creal(inner_product(all, k, k)));
    largest = fmax(largest, fabs(cimag(values[k])));
    for (int j = 0; j < k; j++) {
      double cosine = cabs(inner_product(all, j, k)) / norm / sqrt(creal(inner_product(all, j, j)));
      largest = fmax(largest, cosine * fabs(creal(values[k] - values[j])));
    }
  }
  return largest;
}

static void add_vector(const family *all, double factor, int from, int to) {
  rdc_add_scaled(all->points, factor, weighed(all, from), weighed(all, to));
  for (int u = 0; u < all->unknowns; u++) {
    rdc_interpolant *f = functions(all, to)[u];
    rdc_add_scaled(rdc_value_count(f), factor, rdc_values(functions(all, from)[u]), rdc_values(f));
  }
}

/* In order of falling modulus, and twice, which is enough. It changes an eigenfunction by no more
 * than its error, except within a repeated eigenvalue, where any basis will do. */
static void orthogonalise(const family *all, int k) {
  int parts = all->parts;
  for (int pass = 0; pass < 2; pass++)
    for (int j = 0; j < k; j++) {
      double complex component = inner_product(all, j, k);
      for (int p = 0; p < parts; p++)
        for (int q = 0; q < parts; q++)
          add_vector(all, p == q ? -creal(component) : (q - p) * cimag(component), j * parts + q,
                     k * parts + p);
    }
}

/* Of a real function, or the real part of one of a conjugate pair; or of a complex function. */
static double complex value_at(const family *all, int k, int unknown, int node) {
  rdc_interpolant *const *f = functions(all, k * all->parts) + unknown;
  return CMPLX(rdc_values(*f)[node], all->parts == 2 ? rdc_values(f[all->unknowns])[node] : 0);
}

static double complex first_value_above(const family *all, int k, double least, double *largest) {
  for (int u = 0; u < all->unknowns; u++)
    for (int j = 0; j < all->pairs.f[u]->count; j++) {
      double complex value = value_at(all, k, u, j);
      *largest = fmax(*largest, cabs(value));
      if (cabs(value) > least) return value;
    }
  return 1;
}

/* Of a mode that has `count` real vectors. */
static void normalise(const family *all, int k, int count) {
  int v = k * all->parts;
  double largest = 0, *w = weighed(all, v);
  first_value_above(all, k, INFINITY, &largest);
  double complex value = first_value_above(all, k, NEAR_LARGEST * largest, &largest);
  rdc_scale(count * all->points, 1 / cabs(value), w);
  double complex factor = conj(value) / cabs(value) / rdc_norm(count * all->points, w);
  rdc_multiply_parts(factor, all->points, w, count == 2 ? w + all->points : NULL);
  for (int u = 0; u < all->unknowns; u++) {
    rdc_interpolant *const *f = functions(all, v) + u;
    rdc_multiply_parts(factor / cabs(value), rdc_value_count(*f), rdc_values(*f),
                       count == 2 ? rdc_values(f[all->unknowns]) : NULL);
  }
}

static rdc_status conjugate(rdc_context *cx, const family *all, int k, rdc_mode *mode) {
  mode->f = functions(all, k - 1);
  mode->f_im = RDC_NEW(cx, rdc_interpolant *, all->unknowns);
  RDC_TRY(cx->status);
  for (int u = 0; u < all->unknowns; u++) {
    mode->f_im[u] = rdc_interpolant_copy(cx, functions(all, k)[u]);
    RDC_TRY(cx->status);
    rdc_scale(rdc_value_count(mode->f_im[u]), -1, rdc_values(mode->f_im[u]));
  }
  return RDC_OK;
}

rdc_status rdc_make_modes(rdc_context *cx, const rdc_job *job, rdc_eigenpairs pairs,
                          double asymmetry, rdc_mode *modes) {
  family all = {pairs, job->equation.parts, .unknowns = job->equation.unknown_count};
  RDC_TRY(weigh(cx, &job->equation, &all));
  bool symmetric = asymmetry >= 0 && asymmetry_of(&all) <= asymmetry * cabs(pairs.values[0]);
  for (int k = 0; k < job->options.count; k++) {
    double complex value = symmetric ? creal(pairs.values[k]) : pairs.values[k];
    int pair = rdc_pair_size(all.parts, value), count = all.parts * pair;
    modes[k] = (rdc_mode){value, functions(&all, k * all.parts),
                          count == 2 ? functions(&all, k * all.parts + 1) : NULL};
    if (symmetric) orthogonalise(&all, k);
    if (pair == 2 && cimag(value) < 0)
      RDC_TRY(conjugate(cx, &all, k, &modes[k]));
    else
      normalise(&all, k, count);
  }
  return RDC_OK;
}

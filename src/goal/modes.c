/* Eigenfunctions are normalised in L2(w), and those of a symmetric kernel are made orthogonal by
 * the Gram-Schmidt process, on a rule that is exact for their products. */
#include "goal/modes.h"

#include "approx/evaluator.h"
#include "base/vector.h"
#include "kernel/symmetry.h"
#include "quad/integral.h"

/* The sign is taken from the first value this near the largest, since an odd mode has two largest
 * values that rounding alone would choose between. */
static const double NEAR_LARGEST = 0.9;

rdc_status rdc_inspect_eigenproblem(rdc_context *cx, const rdc_equation *equation,
                                    bool *symmetric) {
  RDC_TRY(rdc_require_one_term(cx, equation, "eigen"));
  if (equation->terms->multiplier != 1)
    return rdc_fail(cx, RDC_INVALID, "eigen takes no coefficient");
  if (rdc_is_volterra(equation))
    return rdc_fail(
        cx, RDC_INVALID,
        "eigen cannot honour the field 'volterra': such an operator has no eigenvalue but 0");
  return rdc_looks_symmetric(cx, &equation->terms->kernel, &equation->unknowns->domain, symmetric);
}

/* The functions, each also as sqrt(weight) times its values on the rule, so that an inner product
 * is a dot product. */
typedef struct {
  rdc_eigenpairs pairs;
  int points;
  double *weighed;
} family;

static double *weighed(const family *all, int k) { return all->weighed + rdc_at(k, all->points); }

static rdc_status weigh(rdc_context *cx, rdc_weight weight, family *all) {
  rdc_inner_product rule;
  RDC_TRY(rdc_inner_product_for(cx, weight, all->pairs.f[0], &rule));
  all->points = rule.count;
  all->weighed = rdc_alloc_matrix(cx, (size_t)all->pairs.count, (size_t)rule.count);
  RDC_TRY(cx->status);
  for (int i = 0; i < rule.count; i++) rule.weight[i] = sqrt(rule.weight[i]);
  for (int k = 0; k < all->pairs.count; k++) {
    rdc_evaluator values = rdc_evaluator_of("an eigenfunction", all->pairs.f[k], NULL, NULL);
    RDC_TRY(rdc_sample(cx, &values.sampler, rule.count, rule.x, NULL, weighed(all, k)));
    rdc_weigh(rule.count, rule.weight, weighed(all, k));
  }
  return RDC_OK;
}

/* The largest residual that making the modes real and orthogonal would give them. */
static double asymmetry_of(const family *all) {
  const rdc_eigenvalue *values = all->pairs.values;
  double largest = 0;
  for (int k = 0; k < all->pairs.count; k++) {
    largest = fmax(largest, fabs(values[k].im));
    for (int j = 0; j < k; j++) {
      const double *v = weighed(all, k), *w = weighed(all, j);
      double cosine =
          rdc_dot(all->points, v, w) / rdc_norm(all->points, v) / rdc_norm(all->points, w);
      largest = fmax(largest, fabs(cosine * (values[k].re - values[j].re)));
    }
  }
  return largest;
}

/* In order of falling modulus, and twice, which is enough. It changes an eigenfunction by no more
 * than its error, except within a repeated eigenvalue, where any basis will do. */
static void orthogonalise(const family *all, int k) {
  rdc_interpolant *const *f = all->pairs.f;
  for (int pass = 0; pass < 2; pass++)
    for (int j = 0; j < k; j++) {
      double component = rdc_dot(all->points, weighed(all, j), weighed(all, k));
      rdc_add_scaled(all->points, -component, weighed(all, j), weighed(all, k));
      rdc_add_scaled(rdc_value_count(f[k]), -component, rdc_values(f[j]), rdc_values(f[k]));
    }
}

static void scale(rdc_interpolant *f, double factor) {
  rdc_scale(rdc_value_count(f), factor, rdc_values(f));
}

/* Of a real function, or of the two parts of a complex one. */
static void normalise(const family *all, int k, int parts) {
  const double *values = rdc_values(all->pairs.f[k]);
  double largest = rdc_largest(all->pairs.f[k]->count, values);
  int j = 0;
  while (fabs(values[j]) < NEAR_LARGEST * largest) j++;
  double factor = copysign(1 / rdc_norm(parts * all->points, weighed(all, k)), values[j]);
  for (int part = 0; part < parts; part++) scale(all->pairs.f[k + part], factor);
  rdc_scale(parts * all->points, factor, weighed(all, k));
}

rdc_status rdc_make_modes(rdc_context *cx, const rdc_job *job, rdc_eigenpairs pairs,
                          double asymmetry, rdc_mode *modes) {
  family all = {.pairs = pairs};
  RDC_TRY(weigh(cx, job->equation.terms->kernel.weight, &all));
  bool symmetric = asymmetry >= 0 && asymmetry_of(&all) <= asymmetry * rdc_modulus(pairs.values[0]);
  for (int k = 0; k < job->options.count; k++) {
    rdc_mode *mode = &modes[k];
    *mode = (rdc_mode){pairs.values[k].re, symmetric ? 0 : pairs.values[k].im, pairs.f[k], NULL};
    if (symmetric) orthogonalise(&all, k);
    if (mode->im >= 0) normalise(&all, k, mode->im > 0 ? 2 : 1);
    if (mode->im > 0) mode->f_im = pairs.f[k + 1];
    if (mode->im < 0) {
      mode->f = pairs.f[k - 1];
      mode->f_im = rdc_interpolant_copy(cx, pairs.f[k]);
      RDC_TRY(cx->status);
      scale(mode->f_im, -1);
    }
  }
  return RDC_OK;
}

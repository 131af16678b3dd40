#include "quad/unit_rule.h"

#include <stdatomic.h>

#include "base/vector.h"

static double *null_at(rdc_unit_rule *rule, int sample, int null) {
  return &rule->nulls[sample * RDC_NULL_RULES + null];
}

rdc_basis rdc_unit_rule_basis(const rdc_unit_rule *rule) {
  return (rdc_basis){0, 1, rule->size, rule->place, rule->barycentric};
}

static void basis_at_end(const rdc_unit_rule *rule, int end, double *values) {
  rdc_basis basis = rdc_unit_rule_basis(rule);
  rdc_basis_at(&basis, end, values);
}

/* At the nodes p_size vanishes and w_k p_{size-1} is proportional to the barycentric weight, so the
 * recurrence can be run downwards from there. */
static void fill_top_terms(rdc_unit_rule *rule) {
  rdc_weight w = {0, rule->exponent};
  int size = rule->size;
  double squares = 0;
  for (int k = 0; k < size; k++)
    squares += rule->barycentric[k] * rule->barycentric[k] / rule->weight[k];
  for (int k = 0; k < size; k++) *null_at(rule, k + 1, 0) = rule->barycentric[k] / sqrt(squares);
  for (int term = 1; term < RDC_TOP_TERMS; term++) {
    int j = size - term;
    double a = rdc_jacobi_a(w, j), b = rdc_jacobi_b(w, j), above = rdc_jacobi_b(w, j + 1);
    for (int k = 0; k < size; k++) {
      double *p = null_at(rule, k + 1, term);
      *p = ((2 * rule->place[k] - 1 - a) * p[-1] - (term > 1 ? above * p[-2] : 0)) / b;
    }
  }
}

/* The weight of the outermost node exceeds the mass beyond it (Chebyshev, Markov and Stieltjes). */
static void fill_probes(rdc_unit_rule *rule) {
  for (int end = 0; end < 2; end++) {
    double basis[RDC_MAX_SAMPLES], beside = rule->weight[end ? rule->size - 1 : 0];
    basis_at_end(rule, end, basis);
    for (int k = 0; k < rule->size; k++)
      *null_at(rule, k + 1, RDC_TOP_TERMS + end) = beside * basis[k];
    *null_at(rule, end ? rule->size + 1 : 0, RDC_TOP_TERMS + end) = -beside;
  }
}

static rdc_status compute_rule(rdc_context *cx, int size, double exponent, rdc_unit_rule *own) {
  size_t mark = rdc_mark(cx);
  rdc_rule gauss;
  RDC_TRY(rdc_gauss(cx, (rdc_weight){0, exponent}, 1, size, &gauss));
  *own = (rdc_unit_rule){.size = size, .exponent = exponent};
  for (int k = 0; k < size; k++) {
    own->place[k] = rdc_rule_node(&gauss, k, 0, 1);
    own->weight[k] = gauss.weight[k];
    own->barycentric[k] =
        ((size - k) % 2 ? 1 : -1) * sqrt(gauss.gap[k] * (2 - gauss.gap[k]) * gauss.weight[k]);
  }
  fill_top_terms(own);
  fill_probes(own);
  rdc_release(cx, mark);
  return RDC_OK;
}

/* Computing its Gauss-Legendre rules would be a fifth of a small solve. So the first call that has
 * one leaves a copy for the process, which never changes again. */
static rdc_status legendre_rule(rdc_context *cx, int size, rdc_unit_rule *own) {
  enum { MISSING, CLAIMED, READY };
  static atomic_int states[RDC_MAX_SAMPLES];
  static rdc_unit_rule known[RDC_MAX_SAMPLES];
  if (atomic_load(&states[size]) == READY) {
    *own = known[size];
    return RDC_OK;
  }
  RDC_TRY(compute_rule(cx, size, 0, own));
  if (atomic_compare_exchange_strong(&states[size], &(int){MISSING}, CLAIMED)) {
    known[size] = *own;
    atomic_store(&states[size], READY);
  }
  return RDC_OK;
}

rdc_status rdc_unit_rule_of(rdc_context *cx, rdc_unit_rule **list, int size, double exponent,
                            rdc_unit_rule **rule) {
  for (*rule = *list; *rule; *rule = (*rule)->next)
    if ((*rule)->size == size && (*rule)->exponent == exponent) return RDC_OK;
  rdc_unit_rule *own = rdc_keep(cx, rdc_alloc_matrix(cx, 1, sizeof *own / sizeof(double)));
  RDC_TRY(cx->status);
  RDC_TRY(exponent == 0 ? legendre_rule(cx, size, own) : compute_rule(cx, size, exponent, own));
  own->next = *list;
  *rule = *list = own;
  return RDC_OK;
}

/* The series of log s in the orthonormal polynomials. With c = exponent + 1 its coefficients are
 * -1 / c and (-1)^(j-1) sqrt(c (2j + c)) (j - 1)! / (c (c + 1) ... (c + j)). */
rdc_status rdc_unit_rule_logarithm(rdc_context *cx, rdc_unit_rule *rule) {
  if (rule->logarithm) return RDC_OK;
  rule->logarithm = rdc_keep(cx, RDC_NEW(cx, double, rule->size));
  RDC_TRY(cx->status);
  rdc_weight w = {0, rule->exponent};
  double c = rule->exponent + 1, factor = 1 / (c * (c + 1)), b = 0;
  double p[RDC_MAX_SAMPLES], below[RDC_MAX_SAMPLES] = {0};
  rdc_fill(rule->size, 1, p);
  rdc_fill(rule->size, -1 / c, rule->logarithm);
  for (int j = 1; j < rule->size; j++) {
    double a = rdc_jacobi_a(w, j - 1), next_b = rdc_jacobi_b(w, j);
    for (int k = 0; k < rule->size; k++) {
      double next = ((2 * rule->place[k] - 1 - a) * p[k] - b * below[k]) / next_b;
      below[k] = p[k];
      p[k] = next;
    }
    rdc_add_scaled(rule->size, sqrt(c * (2 * j + c)) * factor, p, rule->logarithm);
    factor *= -j / (c + j + 1);
    b = next_b;
  }
  return RDC_OK;
}

rdc_status rdc_unit_rule_derivative(rdc_context *cx, rdc_unit_rule *rule) {
  if (rule->derivative) return RDC_OK;
  int size = rule->size, stride = rdc_padded_samples(rule);
  double *rows = rule->derivative = rdc_keep(cx, RDC_NEW(cx, double, rdc_at(size, stride)));
  RDC_TRY(cx->status);
  for (int k = 0; k < size; k++)
    for (int j = 0; j < size; j++) {
      if (j == k) continue;
      double slope =
          rule->barycentric[j] / rule->barycentric[k] / (rule->place[k] - rule->place[j]);
      rows[rdc_at(j, stride) + k + 1] = slope;
      rows[rdc_at(k, stride) + k + 1] -= slope;
    }
  /* The slope is a polynomial too, so its values at the nodes give those at the ends. */
  for (int end = 0; end < 2; end++) {
    double basis[RDC_MAX_SAMPLES];
    basis_at_end(rule, end, basis);
    for (double *row = rows; row < rows + rdc_at(size, stride); row += stride)
      row[end ? size + 1 : 0] = rdc_dot(size, basis, row + 1);
  }
  return RDC_OK;
}

/* The shares of a node are its basis polynomial times the finer weights, scaled to add up to 1. */
rdc_status rdc_unit_rule_finer(rdc_context *cx, rdc_unit_rule **list, rdc_unit_rule *rule) {
  if (rule->finer) return RDC_OK;
  rdc_unit_rule *larger;
  RDC_TRY(rdc_unit_rule_of(cx, list, RDC_FINER_RULE, rule->exponent, &larger));
  size_t bytes = sizeof *rule->finer + rdc_at(rule->size, RDC_FINER_PADDED) * sizeof(double);
  rdc_finer_rule *own = rule->finer = rdc_keep(cx, rdc_alloc(cx, 1, bytes));
  RDC_TRY(cx->status);
  own->place = larger->place;
  rdc_basis basis = rdc_unit_rule_basis(rule);
  double values[RDC_MAX_SAMPLES], sums[RDC_MAX_SAMPLES] = {0};
  for (int m = 0; m < RDC_FINER_RULE; m++) {
    rdc_basis_table(&basis, 1, larger->place + m, larger->weight + m, values);
    for (int k = 0; k < rule->size; k++)
      sums[k] += own->spread[rdc_at(k, RDC_FINER_PADDED) + m] = values[k];
  }
  for (int k = 0; k < rule->size; k++)
    rdc_scale(RDC_FINER_RULE, 1 / sums[k], own->spread + rdc_at(k, RDC_FINER_PADDED));
  return RDC_OK;
}

rdc_status rdc_gauss_basis_init(rdc_context *cx, rdc_unit_rule **list, double lo, double hi,
                                int order, rdc_gauss_basis *own) {
  rdc_unit_rule *rule;
  RDC_TRY(rdc_unit_rule_of(cx, list, order, 0, &rule));
  for (int j = 0; j < order; j++) {
    own->nodes[j] = lo + (hi - lo) * rule->place[j];
    own->place[j] = (own->nodes[j] - lo) / (hi - lo);
  }
  rdc_barycentric_weights(order, own->place, own->barycentric);
  own->basis = (rdc_basis){lo, hi, order, own->place, own->barycentric};
  return RDC_OK;
}

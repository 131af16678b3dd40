/* Rational Discrete Collocation. The paper's matrix is
 *
 *     A_ij = V[h(x_i, .) / k_m(., .)](x_j) lambda_j k_m(x_j, x_j)
 *          = sum_s h(x_i, y_s) . Phi_s(x_j) / k_m(y_s, y_s) . lambda_j k_m(x_j, x_j),
 *
 * and its three factors are the H, T and D of sampled.h. */
#include "approx/vp.h"
#include "base/vector.h"
#include "fixed/operators.h"
#include "fixed/schemes.h"

enum { ROWS_PER_POLL = 256 };

typedef struct {
  rdc_columns columns;
  const rdc_rule *gauss;
  int N, M;
  double *christoffel; /* 1 / k_m(y_s, y_s) */
} vp_columns;

static rdc_status transform(const rdc_columns *columns, rdc_context *cx, int count, const double *v,
                            double *out) {
  const vp_columns *self = (const vp_columns *)columns;
  int N = self->N, stride = N + self->M;
  double *sums = rdc_alloc_matrix(cx, (size_t)count, (size_t)stride);
  RDC_TRY(cx->status);
  RDC_TRY(rdc_vp_transpose(cx, N, self->M, self->gauss, count, v, sums));
  for (int k = 0; k < count; k++)
    for (int s = 0; s < N; s++)
      out[rdc_at(k, N) + s] = self->christoffel[s] * sums[rdc_at(k, stride) + s];
  rdc_free(cx, sums);
  return RDC_OK;
}

static rdc_status add_product(const rdc_columns *columns, rdc_context *cx, rdc_matrix h,
                              double *a) {
  const vp_columns *self = (const vp_columns *)columns;
  int size = columns->nodes, N = self->N, stride = N + self->M;
  double *phi = rdc_alloc_matrix(cx, (size_t)size, (size_t)stride);
  RDC_TRY(cx->status);
  RDC_TRY(rdc_vp_basis(cx, N, self->M, self->gauss, phi));
  for (int j = 0; j < size; j++)
    for (int s = 0; s < N; s++) phi[rdc_at(j, stride) + s] *= self->christoffel[s];
  for (int i = 0; i < h.rows; i += ROWS_PER_POLL) {
    int rows = rdc_min(ROWS_PER_POLL, h.rows - i);
    RDC_TRY(rdc_add_images(cx, (rdc_matrix){phi, size, N, stride}, rows, h.at + rdc_at(i, N), N,
                           a + rdc_at(i, size), size));
  }
  rdc_free(cx, phi);
  return RDC_OK;
}

/* 1 / k_m is no polynomial, so RDC does not integrate even a constant exactly. */
static rdc_status measure_defect(rdc_context *cx, vp_columns *self) {
  double *weights = RDC_NEW(cx, double, self->N), found = 0, exact = 0;
  RDC_TRY(cx->status);
  RDC_TRY(transform(&self->columns, cx, 1, self->columns.diagonal, weights));
  for (int s = 0; s < self->N; s++) found += weights[s];
  for (int j = 0; j < self->gauss->count; j++) exact += self->gauss->weight[j];
  self->columns.defect = fabs(found / exact - 1);
  if (isfinite(self->columns.defect)) return RDC_OK;
  return rdc_fail(
      cx, RDC_INVALID,
      "the weight's exponents are too large for RDC at this n; use the adaptive method");
}

static rdc_status make_columns(rdc_context *cx, rdc_sizes sizes, const rdc_nodal *unknown,
                               const rdc_columns **columns) {
  const rdc_domain *domain = &unknown->shape->domain;
  int size = sizes.n + 1, m = sizes.m, N = sizes.N;
  vp_columns *self = RDC_NEW(cx, vp_columns, 1);
  double *y = RDC_NEW(cx, double, N), *christoffel = RDC_NEW(cx, double, N);
  double *D = RDC_NEW(cx, double, size);
  rdc_rule zeros;
  RDC_TRY(cx->status);
  RDC_TRY(rdc_chebyshev_zeros(cx, N, &zeros));
  RDC_TRY(rdc_darboux_at_nodes(cx, unknown->weight, m, &unknown->rule, D));
  for (int j = 0; j < size; j++) D[j] *= unknown->rule.weight[j];
  RDC_TRY(rdc_darboux_at_nodes(cx, unknown->weight, m, &zeros, christoffel));
  for (int s = 0; s < N; s++) {
    christoffel[s] = 1 / christoffel[s];
    y[s] = rdc_rule_node(&zeros, s, domain->a, domain->b);
  }
  *self = (vp_columns){
      {N, size, y, D, transform, add_product, 0}, &unknown->rule, N, sizes.M, christoffel};
  *columns = &self->columns;
  return measure_defect(cx, self);
}

rdc_status rdc_discretise_rdc(rdc_context *cx, const rdc_scheme *scheme, rdc_system *system) {
  RDC_TRY(rdc_operators_fit(cx, scheme, scheme->sizes.n + 1, scheme->sizes.N));
  RDC_TRY(rdc_rational_system(cx, scheme, system));
  return rdc_make_operators(cx, scheme, make_columns, system);
}

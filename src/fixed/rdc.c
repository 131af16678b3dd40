/* Rational Discrete Collocation. The paper's matrix is
 *
 *     A_ij = V[h(x_i, .) / k_m(., .)](x_j) lambda_j k_m(x_j, x_j)
 *          = sum_s h(x_i, y_s) . Phi_s(x_j) / k_m(y_s, y_s) . lambda_j k_m(x_j, x_j),
 *
 * and its three factors are the H, T and D of sampled.h. */
#include "approx/vp.h"
#include "base/vector.h"
#include "fixed/sampled.h"
#include "fixed/schemes.h"

enum { ROWS_PER_POLL = 256 };

typedef struct {
  rdc_sampled_operator sampled;
  rdc_rule gauss;
  int N, M;
  double *christoffel; /* 1 / k_m(y_s, y_s) */
} factored_operator;

static rdc_status transform(const rdc_sampled_operator *op, rdc_context *cx, int count,
                            const double *v, double *out) {
  const factored_operator *self = (const factored_operator *)op;
  int N = self->N, stride = N + self->M;
  double *sums = rdc_alloc_matrix(cx, (size_t)count, (size_t)stride);
  RDC_TRY(cx->status);
  RDC_TRY(rdc_vp_transpose(cx, N, self->M, &self->gauss, count, v, sums));
  for (int k = 0; k < count; k++)
    for (int s = 0; s < N; s++)
      out[rdc_at(k, N) + s] = self->christoffel[s] * sums[rdc_at(k, stride) + s];
  rdc_free(cx, sums);
  return RDC_OK;
}

static rdc_status add_product(const rdc_sampled_operator *op, rdc_context *cx, double *a) {
  const factored_operator *self = (const factored_operator *)op;
  int size = op->grid.rows, N = self->N, stride = N + self->M;
  double *phi = rdc_alloc_matrix(cx, (size_t)size, (size_t)stride);
  RDC_TRY(cx->status);
  RDC_TRY(rdc_vp_basis(cx, N, self->M, &self->gauss, phi));
  for (int j = 0; j < size; j++)
    for (int s = 0; s < N; s++) phi[rdc_at(j, stride) + s] *= self->christoffel[s];
  for (int i = 0; i < size; i += ROWS_PER_POLL) {
    int rows = rdc_min(ROWS_PER_POLL, size - i);
    RDC_TRY(rdc_add_images(cx, (rdc_matrix){phi, size, N, stride}, rows,
                           op->samples.at + rdc_at(i, N), N, a + rdc_at(i, size), size));
  }
  rdc_free(cx, phi);
  return RDC_OK;
}

/* 1 / k_m is no polynomial, so RDC does not integrate even a constant exactly. */
static rdc_status measure_defect(rdc_context *cx, factored_operator *self, double *defect) {
  double *weights = RDC_NEW(cx, double, self->N), found = 0, exact = 0;
  RDC_TRY(cx->status);
  RDC_TRY(transform(&self->sampled, cx, 1, self->sampled.diagonal, weights));
  for (int s = 0; s < self->N; s++) found += weights[s];
  for (int j = 0; j < self->gauss.count; j++) exact += self->gauss.weight[j];
  *defect = fabs(found / exact - 1);
  if (isfinite(*defect)) return RDC_OK;
  return rdc_fail(
      cx, RDC_INVALID,
      "the weight's exponents are too large for RDC at this n; use the adaptive method");
}

rdc_status rdc_discretise_rdc(rdc_context *cx, const rdc_scheme *scheme, rdc_system *system) {
  const rdc_kernel *kernel = &scheme->equation->terms->kernel;
  const rdc_domain *domain = &scheme->equation->unknowns->domain;
  int size = scheme->sizes.n + 1, m = scheme->sizes.m, N = scheme->sizes.N;
  RDC_TRY(rdc_sampled_fits(cx, size, N, scheme->dense));
  factored_operator *self = RDC_NEW(cx, factored_operator, 1);
  double *y = RDC_NEW(cx, double, N), *christoffel = RDC_NEW(cx, double, N);
  double *D = RDC_NEW(cx, double, size);
  rdc_rule zeros;
  RDC_TRY(rdc_chebyshev_zeros(cx, N, &zeros));
  RDC_TRY(rdc_rational_system(cx, scheme, &self->gauss, system));

  RDC_TRY(rdc_darboux_at_nodes(cx, kernel->weight, m, &self->gauss, D));
  for (int j = 0; j < size; j++) D[j] *= self->gauss.weight[j];
  RDC_TRY(rdc_darboux_at_nodes(cx, kernel->weight, m, &zeros, christoffel));
  for (int s = 0; s < N; s++) {
    christoffel[s] = 1 / christoffel[s];
    y[s] = rdc_rule_node(&zeros, s, domain->a, domain->b);
  }
  self->N = N;
  self->M = scheme->sizes.M;
  self->christoffel = christoffel;
  self->sampled = (rdc_sampled_operator){.grid = {size, N, rdc_nodes(system->shape), y},
                                         .kernel = kernel->formula,
                                         .diagonal = D,
                                         .transform = transform,
                                         .add_product = add_product};
  system->op = &self->sampled.op;
  double defect;
  RDC_TRY(measure_defect(cx, self, &defect));
  RDC_TRY(rdc_sampled_init(cx, &self->sampled));
  self->sampled.op.defect = defect;
  return RDC_OK;
}

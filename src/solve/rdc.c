/* Rational Discrete Collocation. The paper's matrix is
 *
 *     A_ij = V[h(x_i, .) / k_m(., .)](x_j) lambda_j k_m(x_j, x_j)
 *          = sum_s h(x_i, y_s) . Phi_s(x_j) / k_m(y_s, y_s) . lambda_j k_m(x_j, x_j),
 *
 * and its three factors are the H, T and D of operator.h. */
#include "approx/vp.h"
#include "base/vector.h"
#include "solve/dense.h"
#include "solve/methods.h"

enum { ROWS_PER_POLL = 256 };

typedef struct {
  rdc_operator op;
  rdc_rule gauss;
  int N, M;
  double *christoffel; /* 1 / k_m(y_s, y_s) */
} rdc_factors;

static rdc_status transform(const rdc_operator *op, rdc_context *cx, int count, const double *v,
                            double *out) {
  const rdc_factors *self = (const rdc_factors *)op;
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

static rdc_status form(const rdc_operator *op, rdc_context *cx, double *a) {
  const rdc_factors *self = (const rdc_factors *)op;
  int size = op->grid.rows, N = self->N, stride = N + self->M;
  double *phi = rdc_alloc_matrix(cx, (size_t)size, (size_t)stride);
  RDC_TRY(cx->status);
  RDC_TRY(rdc_vp_basis(cx, N, self->M, &self->gauss, phi));
  for (int j = 0; j < size; j++)
    for (int s = 0; s < N; s++) phi[rdc_at(j, stride) + s] *= self->christoffel[s];
  for (int i = 0; i < size; i += ROWS_PER_POLL) {
    int rows = rdc_min(ROWS_PER_POLL, size - i);
    rdc_multiply(rows, N, size, op->samples + rdc_at(i, N), phi, stride, a + rdc_at(i, size));
    RDC_TRY(rdc_tick(cx, 0.03 * rows * N * size));
  }
  rdc_free(cx, phi);
  return RDC_OK;
}

/* 1 / k_m is no polynomial, so RDC does not integrate even a constant exactly. */
static rdc_status measure_defect(rdc_context *cx, rdc_factors *self) {
  double *weights = RDC_NEW(cx, double, self->N), found = 0, exact = 0;
  RDC_TRY(cx->status);
  RDC_TRY(transform(&self->op, cx, 1, self->op.diagonal, weights));
  for (int s = 0; s < self->N; s++) found += weights[s];
  for (int j = 0; j < self->gauss.count; j++) exact += self->gauss.weight[j];
  self->op.defect = fabs(found / exact - 1);
  if (isfinite(self->op.defect)) return RDC_OK;
  return rdc_fail(
      cx, RDC_INVALID,
      "the weight's exponents are too large for RDC at this n; use the adaptive method");
}

rdc_status rdc_discretise_rdc(rdc_context *cx, const rdc_job *job, bool dense, rdc_system *system) {
  const rdc_problem *problem = &job->problem;
  int size = job->options.n + 1, m = job->options.m, N = job->options.N;
  RDC_TRY(rdc_operator_fits(cx, size, N, dense));
  rdc_factors *self = RDC_NEW(cx, rdc_factors, 1);
  double *y = RDC_NEW(cx, double, N), *christoffel = RDC_NEW(cx, double, N);
  double *D = RDC_NEW(cx, double, size);
  rdc_rule zeros;
  RDC_TRY(rdc_chebyshev_zeros(cx, N, &zeros));
  RDC_TRY(rdc_rational_system(cx, job, &self->gauss, system));

  RDC_TRY(rdc_darboux_at_nodes(cx, problem->weight, m, &self->gauss, D));
  for (int j = 0; j < size; j++) D[j] *= self->gauss.weight[j];
  RDC_TRY(rdc_darboux_at_nodes(cx, problem->weight, m, &zeros, christoffel));
  for (int s = 0; s < N; s++) {
    christoffel[s] = 1 / christoffel[s];
    y[s] = rdc_rule_node(&zeros, s, problem->domain.a, problem->domain.b);
  }
  self->N = N;
  self->M = job->options.M;
  self->christoffel = christoffel;
  self->op = (rdc_operator){.grid = {size, N, rdc_nodes(system->shape), y},
                            .kernel = problem->kernel,
                            .diagonal = D,
                            .transform = transform,
                            .form = form};
  system->op = &self->op;
  RDC_TRY(measure_defect(cx, self));
  return rdc_operator_sample(cx, system->op);
}

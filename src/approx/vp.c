/* T_r is advanced in Reinsch's form, which stays accurate near an end: with x = 1 - t,
 *
 *     d_{r+1} = d_r - 2 t T_r,      T_{r+1} = T_r + d_{r+1},      T_0 = 1, d_0 = t,
 *
 * and T_r(-x) = (-1)^r T_r(x) gives the left half. */
#include "approx/vp.h"

#include "approx/dct.h"
#include "base/simd.h"
#include "base/threads.h"
#include "base/vector.h"

static double mu(int N, int M, int r) { return r <= N - M ? 1 : (M + N - r) / (2.0 * M); }

rdc_status rdc_chebyshev_zeros(rdc_context *cx, int N, rdc_rule *zeros) {
  RDC_TRY(rdc_rule_init(cx, N, zeros));
  zeros->left = N / 2;
  for (int s = 0; 2 * s < N; s++) {
    double sine = sin((2 * s + 1) * M_PI / (4.0 * N));
    zeros->gap[s] = zeros->gap[N - 1 - s] = 2 * s + 1 == N ? 1 : 2 * sine * sine;
  }
  return RDC_OK;
}

rdc_status rdc_vp_shape(rdc_context *cx, rdc_domain domain, int N, int M, rdc_interpolant **shape) {
  rdc_rule zeros;
  *shape = rdc_interpolant_new(cx, RDC_VP, domain, N, (size_t)N + (size_t)M);
  RDC_TRY(rdc_chebyshev_zeros(cx, N, &zeros));
  (*shape)->M = M;
  for (int s = 0; s < N; s++) rdc_nodes(*shape)[s] = rdc_rule_node(&zeros, s, domain.a, domain.b);
  return RDC_OK;
}

/* The transform's nodes descend and ours ascend, which changes the sign of the odd terms. At the
 * zeros T_N vanishes and T_{2N-r} = -T_r, which gives the terms from N on. */
rdc_status rdc_vp_fit(rdc_context *cx, rdc_interpolant *f) {
  int N = f->count, M = f->M;
  double *c = rdc_vp_series(f);
  for (int s = 0; s < N; s++) c[s] = rdc_values(f)[s] / N;
  RDC_TRY(rdc_dct(cx, 2, N, 1, N, c));
  c[0] /= 2;
  c[N] = 0;
  for (int r = N + 1; r < N + M; r++) c[r] = -c[2 * N - r];
  for (int r = 0; r < N + M; r++) c[r] *= r % 2 ? -mu(N, M, r) : mu(N, M, r);
  return RDC_OK;
}

/* With M = 1 nothing is filtered. */
rdc_status rdc_vp_of_series(rdc_context *cx, rdc_domain domain, int count, const double *series,
                            rdc_interpolant **f) {
  int N = rdc_max(2, count);
  RDC_TRY(rdc_vp_shape(cx, domain, N, 1, f));
  rdc_copy(count, series, rdc_vp_series(*f));
  for (int r = 0; r < count; r++) rdc_values(*f)[r] = series[r] * (r == 0 ? 1 : r % 2 ? -0.5 : 0.5);
  return rdc_dct(cx, 3, N, 1, N, rdc_values(*f));
}

RDC_VECTORISED static void sum_series(const rdc_interpolant *f, int count, const double *x,
                                      double *values) {
  double t[RDC_LANES], T[RDC_LANES], d[RDC_LANES], sums[2][RDC_LANES]; /* of even and odd terms */
  double a = f->domain.a, b = f->domain.b;
  for (int k = 0; k < count; k++) {
    d[k] = t[k] = fmin(x[k] - a, b - x[k]) / ((b - a) / 2);
    T[k] = 1;
    sums[0][k] = sums[1][k] = 0;
  }
  for (int r = 0; r < f->count + f->M; r++) {
    double c = rdc_vp_series(f)[r], *sum = sums[r % 2];
    RDC_SIMD
    for (int k = 0; k < count; k++) {
      sum[k] += c * T[k];
      d[k] -= 2 * t[k] * T[k];
      T[k] += d[k];
    }
  }
  for (int k = 0; k < count; k++)
    values[k] = sums[0][k] + (x[k] - a < b - x[k] ? -sums[1][k] : sums[1][k]);
}

void rdc_vp_evaluate(const rdc_interpolant *f, int count, const double *x, double *values) {
  for (int k = 0; k < count; k += RDC_LANES)
    sum_series(f, rdc_min(RDC_LANES, count - k), x + k, values + k);
  for (int k = 0; k < count; k++) {
    int s = rdc_nearest_node(f, x[k]);
    if (x[k] == rdc_nodes(f)[s]) values[k] = rdc_values(f)[s];
  }
}

/* Turns each row of numbers L(T_r), r < N + M, into the L(Phi_s), for any linear functional L. */
static rdc_status filter_and_transform(rdc_context *cx, int N, int M, int count, double *rows) {
  for (int k = 0; k < count; k++) {
    double *row = rows + rdc_at(k, N + M);
    for (int r = N - M + 1; r < N; r++)
      row[r] = mu(N, M, r) * row[r] - mu(N, M, 2 * N - r) * row[2 * N - r];
    for (int r = 0; r < N; r++) row[r] /= r % 2 ? -N : N;
  }
  return rdc_dct(cx, 3, N, count, N + M, rows);
}

rdc_status rdc_vp_basis(rdc_context *cx, int N, int M, const rdc_rule *points, double *phi) {
  for (int k = 0; k < points->count; k++) {
    double t = points->gap[k], T = 1, d = t, *row = phi + rdc_at(k, N + M);
    for (int r = 0; r < N + M; r++) {
      row[r] = k < points->left && r % 2 ? -T : T;
      d -= 2 * t * T;
      T += d;
    }
    RDC_TRY(rdc_tick(cx, 8.0 * N));
  }
  return filter_and_transform(cx, N, M, points->count, phi);
}

enum { BLOCK = 1024 }; /* points whose recurrences fit in the first-level cache */

/* sums[r] += sign^r sum_j c[j] T_r(1 - gap[j]) for r < terms, four terms to a pass. */
RDC_VECTORISED static void add_chebyshev_sums(int count, const double *gap, const double *c,
                                              double sign, int terms, double *sums) {
  _Alignas(64) double twice[BLOCK], T[BLOCK], d[BLOCK];
  for (int j = 0; j < count; j++) twice[j] = 2 * gap[j], T[j] = c[j], d[j] = gap[j] * c[j];
  for (int r = 0; r < terms; r += 4) {
    double s0 = 0, s1 = 0, s2 = 0, s3 = 0;
#pragma omp simd reduction(+ : s0, s1, s2, s3)
    for (int j = 0; j < count; j++) {
      double value = T[j], step = d[j];
      s0 += value, step -= twice[j] * value, value += step;
      s1 += value, step -= twice[j] * value, value += step;
      s2 += value, step -= twice[j] * value, value += step;
      s3 += value, step -= twice[j] * value, value += step;
      T[j] = value, d[j] = step;
    }
    const double four[] = {s0, sign * s1, s2, sign * s3};
    for (int k = 0; k < rdc_min(4, terms - r); k++) sums[r + k] += four[k];
  }
}

typedef struct {
  const rdc_rule *points;
  const double *c;
  int terms;
  double *sums; /* item 2k is the left half of vector k, and 2k + 1 its right half */
} summation;

static void sum_halves(void *state, int worker, int begin, int end) {
  const summation *job = state;
  const rdc_rule *points = job->points;
  (void)worker;
  for (int item = begin; item < end; item++) {
    const double *c = job->c + rdc_at(item / 2, points->count);
    int side = item % 2, stop = side ? points->count : points->left;
    for (int j = side ? points->left : 0; j < stop; j += BLOCK)
      add_chebyshev_sums(rdc_min(BLOCK, stop - j), points->gap + j, c + j, side ? 1 : -1,
                         job->terms, job->sums + rdc_at(item, job->terms));
  }
}

rdc_status rdc_vp_transpose(rdc_context *cx, int N, int M, const rdc_rule *points, int count,
                            const double *c, double *out) {
  int terms = N + M;
  summation job = {points, c, terms, RDC_NEW(cx, double, rdc_at(2 * count, terms))};
  RDC_TRY(cx->status);
  double work = 0.1 * count * terms * points->count;
  rdc_parallel(rdc_workers(cx, work), 2 * count, sum_halves, &job);
  for (int k = 0; k < count; k++) {
    rdc_copy(terms, job.sums + rdc_at(2 * k, terms), out + rdc_at(k, terms));
    rdc_add_scaled(terms, 1, job.sums + rdc_at(2 * k + 1, terms), out + rdc_at(k, terms));
  }
  rdc_free(cx, job.sums);
  RDC_TRY(rdc_tick(cx, work));
  return filter_and_transform(cx, N, M, count, out);
}

#include "base/vector.h"

#include <stdlib.h>
#include <string.h>

#include "base/elementary.h"

RDC_VECTORISED static double dot(int n, const double *x, const double *y) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (int i = 0; i < n; i++) sum += x[i] * y[i];
  return sum;
}

RDC_VECTORISED static double dot_abs(int n, const double *x, const double *y) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (int i = 0; i < n; i++) sum += fabs(x[i]) * y[i];
  return sum;
}

double rdc_norm(int n, const double *x) { return sqrt(rdc_dot(n, x, x)); }

/* Without their signs the bits order as the magnitudes do, with NaN above them all. */
RDC_VECTORISED static double largest_magnitude(int n, const double *x) {
  int64_t bits = 0;
#pragma omp simd reduction(max : bits)
  for (int i = 0; i < n; i++) {
    int64_t own = ((union {
                    double value;
                    int64_t bits;
                  }){x[i]})
                      .bits &
                  INT64_MAX;
    bits = own > bits ? own : bits;
  }
  return ((union {
           int64_t bits;
           double value;
         }){bits})
      .value;
}

RDC_VECTORISED static void add_scaled(int n, double a, const double *x, double *y) {
  RDC_SIMD
  for (int i = 0; i < n; i++) y[i] += a * x[i];
}

RDC_VECTORISED static void add_weighed(int n, double a, const double *w, const double *x,
                                       double *y) {
  RDC_SIMD
  for (int i = 0; i < n; i++) y[i] += a * w[i] * x[i];
}

RDC_VECTORISED static void take_moduli(int n, const double *parts, double *moduli) {
  rdc_each_hypot(n, parts, parts + n, moduli);
}

RDC_VECTORISED static void scale(int n, double a, double *x) {
  RDC_SIMD
  for (int i = 0; i < n; i++) x[i] *= a;
}

RDC_VECTORISED static void weigh(int n, const double *weights, double *x) {
  if (!weights) return;
  RDC_SIMD
  for (int i = 0; i < n; i++) x[i] *= weights[i];
}

RDC_VECTORISED static void fill(int n, double a, double *x) {
  RDC_SIMD
  for (int i = 0; i < n; i++) x[i] = a;
}

void rdc_copy(int n, const double *from, double *to) {
  if (n > 0) memmove(to, from, (size_t)n * sizeof *to);
}

RDC_VECTORISED static double sum_abs(int n, const double *x) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (int i = 0; i < n; i++) sum += fabs(x[i]);
  return sum;
}

RDC_VECTORISED static void add_magnitudes(int n, double a, const double *x, double *y) {
  RDC_SIMD
  for (int i = 0; i < n; i++) y[i] += a * fabs(x[i]);
}

RDC_VECTORISED static void raise_to(int n, double a, const double *x, double *y) {
  RDC_SIMD
  for (int i = 0; i < n; i++) y[i] = a * fabs(x[i]) > y[i] ? a * fabs(x[i]) : y[i];
}

RDC_VECTORISED static void subtract_combination(int count, const double *c, int n, const double *x,
                                                double *y) {
  for (int k = 0; k < count; k++, x += n) {
    RDC_SIMD
    for (int i = 0; i < n; i++) y[i] -= c[k] * x[i];
  }
}

/* One sum alone would wait for each of its additions. */
RDC_VECTORISED static void remove_four(int n, double *const *basis, double *v, double *h) {
  const double *p = basis[0], *q = basis[1], *r = basis[2], *s = basis[3];
  double a = 0, b = 0, c = 0, d = 0;
#pragma omp simd reduction(+ : a, b, c, d)
  for (int i = 0; i < n; i++)
    a += p[i] * v[i], b += q[i] * v[i], c += r[i] * v[i], d += s[i] * v[i];
  RDC_SIMD
  for (int i = 0; i < n; i++) v[i] -= (a * p[i] + b * q[i]) + (c * r[i] + d * s[i]);
  h[0] += a, h[1] += b, h[2] += c, h[3] += d;
}

/* Gram-Schmidt twice is orthogonal to rounding. */
double rdc_orthogonalise(int n, int count, double *const *basis, double *v, double *h) {
  for (int pass = 0; pass < 2; pass++) {
    int j = 0;
    for (; j + 4 <= count; j += 4) remove_four(n, basis + j, v, h + j);
    for (; j < count; j++) {
      double component = rdc_dot(n, basis[j], v);
      rdc_add_scaled(n, -component, basis[j], v);
      h[j] += component;
    }
  }
  return rdc_norm(n, v);
}

int rdc_index_of_largest(int n, const double *x) {
  int best = 0;
  for (int i = 1; i < n; i++)
    if (fabs(x[i]) > fabs(x[best]) || isnan(x[i])) best = i;
  return best;
}

static int ascending(const void *a, const void *b) {
  double x = *(const double *)a, y = *(const double *)b;
  return (x > y) - (x < y);
}

int rdc_sort_distinct(int n, double *x) {
  int kept = 0;
  if (n > 0) qsort(x, (size_t)n, sizeof *x, ascending);
  for (int i = 0; i < n; i++)
    if (kept == 0 || x[i] > x[kept - 1]) x[kept++] = x[i];
  return kept;
}

RDC_VECTORISED static int first_not_finite(int n, const double *x) {
  double zero = 0;
#pragma omp simd reduction(+ : zero)
  for (int i = 0; i < n; i++) zero += x[i] * 0.0;
  if (zero == 0) return -1;
  int i = 0;
  while (isfinite(x[i])) i++;
  return i;
}

/* The top 53 bits of a linear congruential generator with Knuth's 64-bit constants. */
void rdc_scatter(int n, uint64_t *seed, double *x) {
  for (int i = 0; i < n; i++) {
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    x[i] = (double)(*seed >> 11) * 0x1p-52 - 1;
  }
}

/* Other files cannot call what is RDC_VECTORISED. */
double rdc_dot(int n, const double *x, const double *y) { return dot(n, x, y); }
double rdc_dot_abs(int n, const double *x, const double *y) { return dot_abs(n, x, y); }
double rdc_largest(int n, const double *x) { return largest_magnitude(n, x); }
void rdc_add_scaled(int n, double a, const double *x, double *y) { add_scaled(n, a, x, y); }
void rdc_add_weighed(int n, double a, const double *w, const double *x, double *y) {
  add_weighed(n, a, w, x, y);
}
void rdc_moduli(int n, const double *parts, double *moduli) { take_moduli(n, parts, moduli); }
void rdc_scale(int n, double a, double *x) { scale(n, a, x); }
void rdc_weigh(int n, const double *weights, double *x) { weigh(n, weights, x); }
void rdc_fill(int n, double a, double *x) { fill(n, a, x); }
double rdc_sum_abs(int n, const double *x) { return sum_abs(n, x); }
void rdc_add_magnitudes(int n, double a, const double *x, double *y) { add_magnitudes(n, a, x, y); }
void rdc_raise_to(int n, double a, const double *x, double *y) { raise_to(n, a, x, y); }
void rdc_subtract_combination(int count, const double *c, int n, const double *x, double *y) {
  subtract_combination(count, c, n, x, y);
}
int rdc_first_not_finite(int n, const double *x) { return first_not_finite(n, x); }

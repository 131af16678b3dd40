/* Prony's method. At distances that halve, the differences of the values are a sum of geometric
 * sequences,
 *
 *     h_(k+1) - h_k = sum_j a_j r_j^k,      r_j = 2^-p_j,
 *
 * and so obey a linear recurrence whose characteristic roots are the r_j. A Hankel system gives the
 * recurrence, its companion matrix the r_j, and a Vandermonde system the a_j. */
#include "approx/prony.h"

#include <lapacke.h>

#include "base/vector.h"

enum { MOST = RDC_MAX_POWERS };

/* Each pass gains the digits to which the distances are halves, and they have at least three. */
enum { PASSES = 6 };

/* A steeper power changes by all the digits of a double over a few samples: it is noise. */
static const double STEEPEST = 16;

/* (e^(p x) - 1) / p */
static double growth(double p, double x) { return fabs(p) < RDC_TINY ? x : expm1(p * x) / p; }

double rdc_powers_value(const rdc_powers *sum, double d) {
  double value = sum->g, x = sum->count > 0 ? log(d / sum->unit) : 0;
  for (int j = 0; j < sum->count; j++) value += sum->c[j] * growth(sum->p[j], x);
  return value;
}

double rdc_powers_integral(const rdc_powers *sum, double m, double d) {
  double mean = rdc_powers_value(sum, d);
  for (int j = 0; j < sum->count; j++)
    mean -= sum->c[j] * pow(d / sum->unit, sum->p[j]) / (m + sum->p[j]);
  return pow(d, m) / m * mean;
}

double rdc_lowest_power(const rdc_powers *sum) {
  double lowest = 0;
  for (int j = 0; j < sum->count; j++) lowest = fmin(lowest, sum->p[j]);
  return lowest;
}

/* Replaces b by a^-1 b, for a matrix stored by columns. */
static bool solve(int n, double *a, double *b) {
  int pivots[MOST];
  return LAPACKE_dgetf2_work(LAPACK_COL_MAJOR, n, n, a, n, pivots) == 0 &&
         LAPACKE_dgetrs_work(LAPACK_COL_MAJOR, 'N', n, 1, a, n, pivots, b, n) == 0 &&
         rdc_first_not_finite(n, b) < 0;
}

/* The r_j and the a_j of 2n differences, if they are real. */
static bool separate(int n, const double *differences, double *r, double *a) {
  if (n == 1) return *r = differences[1] / differences[0], *a = differences[0], true;
  double matrix[MOST * MOST], companion[MOST * MOST] = {0}, im[MOST], work[MOST];
  double *recurrence = companion + rdc_at(n - 1, n);
  for (int j = 0; j < n; j++) {
    rdc_copy(n, differences + j, matrix + rdc_at(j, n));
    if (j > 0) companion[rdc_at(j - 1, n) + j] = 1;
  }
  rdc_copy(n, differences + n, recurrence);
  if (!solve(n, matrix, recurrence) ||
      LAPACKE_dhseqr_work(LAPACK_COL_MAJOR, 'E', 'N', n, 1, n, companion, n, r, im, NULL, 1, work,
                          MOST) != 0 ||
      rdc_largest(n, im) != 0)
    return false;
  for (int j = 0; j < n; j++)
    for (int k = 0; k < n; k++) matrix[j * n + k] = pow(r[j], k);
  rdc_copy(n, differences, a);
  return solve(n, matrix, a);
}

static bool fit_at_halves(int count, const double *h, rdc_powers *sum) {
  double differences[2 * MOST] = {0}, r[MOST], a[MOST];
  for (int k = 0; k < 2 * count; k++) differences[k] = h[k + 1] - h[k];
  if (!separate(count, differences, r, a)) return false;
  rdc_powers fit = {.count = count, .unit = sum->unit, .g = h[0]};
  for (int j = 0; j < count; j++) {
    fit.p[j] = -log2(r[j]);
    if (!(fabs(fit.p[j]) < STEEPEST)) return false;
    fit.c[j] = a[j] / growth(fit.p[j], -M_LN2);
  }
  *sum = fit;
  return true;
}

/* Where the distances are halves only to rounding, the values are moved to the exact halves by the
 * fit so far. */
bool rdc_fit_powers(int count, const double *d, const double *h, rdc_powers *sum) {
  *sum = (rdc_powers){.unit = d[0], .g = h[0]};
  bool exact = false;
  for (int pass = 0; pass < PASSES && !exact; pass++) {
    double moved[2 * MOST + 1] = {0};
    exact = true;
    for (int k = 0; k <= 2 * count; k++) {
      double half = ldexp(d[0], -k);
      moved[k] = h[k];
      if (d[k] == half) continue;
      moved[k] += rdc_powers_value(sum, half) - rdc_powers_value(sum, d[k]);
      exact = false;
    }
    if (!fit_at_halves(count, moved, sum)) break;
  }
  return sum->count > 0;
}

#include "approx/series.h"

#include "base/simd.h"
#include "base/vector.h"

enum { BLOCK = 64 };

/* Each correction gains the ratio of the interval to a spacing, less the square of the order. */
enum { MAX_CORRECTIONS = 4 };

void rdc_place_extrema(int count, double *place) {
  for (int j = 0; j < count; j++) {
    double sine = sin(M_PI_2 * j / (count - 1));
    place[j] = sine * sine;
  }
}

/* Clenshaw's recurrence. */
RDC_VECTORISED static void sum_chebyshev(rdc_interval on, int order, const double *c, int count,
                                         const double *t, double *values) {
  for (int first = 0; first < count; first += BLOCK) {
    double s[BLOCK], last[BLOCK], before[BLOCK];
    int n = rdc_min(BLOCK, count - first);
    RDC_SIMD
    for (int j = 0; j < n; j++)
      s[j] = 2 * ((t[first + j] - on.lo) / (on.hi - on.lo)) - 1, last[j] = before[j] = 0;
    for (int k = order - 1; k > 0; k--) {
      RDC_SIMD
      for (int j = 0; j < n; j++) {
        double next = c[k] + 2 * s[j] * last[j] - before[j];
        before[j] = last[j], last[j] = next;
      }
    }
    RDC_SIMD
    for (int j = 0; j < n; j++) values[first + j] = c[0] + (s[j] * last[j] - before[j]);
  }
}

void rdc_sum_chebyshev(rdc_interval on, int order, const double *c, int count, const double *t,
                       double *values) {
  sum_chebyshev(on, order, c, count, t, values);
}

double rdc_series_at(const rdc_series *series, double t) {
  double value;
  rdc_sum_chebyshev(series->on, series->order, series->c, 1, &t, &value);
  return value;
}

double rdc_series_misfit(const rdc_series *series, int count, const double *t,
                         const double *values) {
  double misfit = 0, sums[BLOCK];
  for (int first = 0; first < count; first += BLOCK) {
    int n = rdc_min(BLOCK, count - first);
    rdc_sum_chebyshev(series->on, series->order, series->c, n, t + first, sums);
    for (int j = 0; j < n; j++) misfit = rdc_worse(misfit, fabs(values[first + j] - sums[j]));
  }
  return misfit;
}

/* Adds the series of what it lacks, by discrete orthogonality. Returns the largest of that. */
RDC_VECTORISED static double correct(rdc_series_samples at, rdc_series *series) {
  double now[RDC_MAX_SERIES_SAMPLES], before[RDC_MAX_SERIES_SAMPLES], largest = 0;
  int last = at.count - 1;
  rdc_fill(at.count, 0, now);
  rdc_sum_chebyshev(series->on, series->order, series->c, at.count, at.t, now);
  for (int j = 0; j <= last; j++) {
    now[j] = (at.values[j] - now[j]) * (j == 0 || j == last ? 1.0 : 2.0) / last;
    before[j] = now[j] * (2 * at.place[j] - 1);
  }
  for (int k = 0; k < series->order; k++) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int j = 0; j <= last; j++) {
      double next = (4 * at.place[j] - 2) * now[j] - before[j];
      sum += now[j], before[j] = now[j], now[j] = next;
    }
    series->c[k] += k == 0 || k == last ? sum / 2 : sum;
    largest = rdc_greater(largest, fabs(sum));
  }
  return largest;
}

void rdc_fit_series(rdc_series_samples samples, rdc_series *series) {
  rdc_interval on = series->on;
  double gain = series->order * series->order * (rdc_spacing(on.lo, on.hi) / rdc_width(on));
  double rounding = DBL_EPSILON * rdc_largest(samples.count, samples.values);
  rdc_fill(series->order, 0, series->c);
  series->c[0] = samples.values[samples.count / 2];
  for (int k = 0; k <= MAX_CORRECTIONS && gain * correct(samples, series) > rounding;) k++;
}

void rdc_chop_series(double level, rdc_series *series) {
  while (series->order > 1 && fabs(series->c[series->order - 1]) <= level) series->order--;
}

double rdc_series_growth(const rdc_series *series, double t) {
  double s = 2 * ((t - series->on.lo) / rdc_width(series->on)) - 1, now = 1, before = s;
  for (int k = 1; k <= series->order; k++) {
    double next = 2 * s * now - before;
    before = now, now = next;
  }
  return rdc_greater(1, now);
}

/* Interpolation at m Chebyshev nodes errs by 2 (part / 2)^m / m! times the derivative of order m,
 * and Markov's inequality bounds that. */
int rdc_order_on_part(int order, double part) {
  double error = 2, degree = order - 1;
  int m = 0;
  for (; m < order && error > DBL_EPSILON; m++)
    error *= part / 2 / (m + 1) * (degree * degree - m * m) / (2 * m + 1);
  return m;
}

void rdc_place_chebyshev_zeros(rdc_interval on, int count, double *t) {
  for (int j = 0; j < count; j++)
    t[j] = rdc_middle(on) + rdc_width(on) / 2 * cos(M_PI * (j + 0.5) / count);
}

double rdc_last_coefficients(int count, const double *values) {
  double last = 0, before = 0;
  for (int j = 0; j < count; j++) {
    double term = (j % 2 ? -2 : 2) * values[j] / count, angle = M_PI * (j + 0.5) / count;
    last += term * sin(angle), before += term * sin(2 * angle);
  }
  return fabs(last) + fabs(before);
}

/* Short Chebyshev series, fitted by least squares to samples at the extrema of a Chebyshev
 * polynomial. A series belongs to its points as they were rounded, so it loses nothing on a narrow
 * interval far from the origin. */
#ifndef RDC_APPROX_SERIES_H
#define RDC_APPROX_SERIES_H

#include "base/interval.h"

enum { RDC_SERIES_TERMS = 33, RDC_MAX_SERIES_SAMPLES = 1025 };

typedef struct {
  rdc_interval on;
  int order; /* the number of terms */
  double c[RDC_SERIES_TERMS];
} rdc_series;

/* Values at the points t, which are on.lo + place (on.hi - on.lo) but for rounding. */
typedef struct {
  int count;
  const double *place, *t, *values;
} rdc_series_samples;

/* The places of `count` extrema in [0, 1], ascending. */
void rdc_place_extrema(int count, double *place);

/* The series has its interval and its order, which is at most the number of samples. */
void rdc_fit_series(rdc_series_samples samples, rdc_series *series);

/* Drops the last terms for as long as they are within `level`. */
void rdc_chop_series(double level, rdc_series *series);

/* The values may take the place of the points. */
void rdc_sum_chebyshev(rdc_interval on, int order, const double *c, int count, const double *t,
                       double *values);
double rdc_series_at(const rdc_series *series, double t);

/* The largest difference from some values, or NaN. */
double rdc_series_misfit(const rdc_series *series, int count, const double *t,
                         const double *values);

/* What an error in the series is multiplied by at a point beyond its right end. */
double rdc_series_growth(const rdc_series *series, double t);

/* The fewest nodes that hold any polynomial of some order to rounding, on a part of its interval.
 */
int rdc_order_on_part(int order, double part);

/* The zeros of T_count on a range. From a function's values there, the sum of the moduli of its
 * last two coefficients: symmetry may make one of them 0. */
void rdc_place_chebyshev_zeros(rdc_interval on, int count, double *t);
double rdc_last_coefficients(int count, const double *values);

#endif

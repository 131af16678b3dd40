/* Hypergeometric series, and their continuation along their differential equation. */
#ifndef RDC_SPECIAL_SERIES_H
#define RDC_SPECIAL_SERIES_H

/* The sum of (a)_k (b)_k / (c)_k x^k / k!, less any of the parameters that are NaN. */
typedef struct {
  long double a, b, c;
} rdc_hypergeometric;

typedef struct {
  long double value, slope;
  long double error; /* of the value; infinite or NaN after a failure */
} rdc_summed;

/* These take their terms from a budget, and fail when that is spent. A series that diverges is
 * summed only if its terms fall below rounding first. */
rdc_summed rdc_sum_series(rdc_hypergeometric f, long double x, int *budget);

/* The same in double-double arithmetic, for a convergent series that cancels. */
rdc_summed rdc_sum_series_widely(rdc_hypergeometric f, long double x, int *budget);

/* 2F1 at 1 - w, times Gamma(a + m) Gamma(b + m) / Gamma(c), where c - a - b is the whole m >= 0. If
 * it is only nearly so, the error includes that. */
rdc_summed rdc_sum_logarithmic_series(rdc_hypergeometric f, long double w, int *budget);

/* 1F1 at x > 0, or 2F1 at 0 < x < 1 with w = 1 - x. It is for where the series cancels or is slow,
 * and fails where the function falls far below another solution of its equation. */
rdc_summed rdc_continue_series(rdc_hypergeometric f, long double x, long double w, int *budget);

#endif

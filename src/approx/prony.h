/* A constant plus a few powers of a distance d,
 *
 *     h(d) = g + sum_j c_j ((d / unit)^p_j - 1) / p_j.
 *
 * A term with p = 0 is a logarithm. */
#ifndef RDC_APPROX_PRONY_H
#define RDC_APPROX_PRONY_H

#include <stdbool.h>

/* A fifth power would be lost in the rounding of the samples that fix it. */
enum { RDC_MAX_POWERS = 4 };

typedef struct {
  int count;
  double unit, g, c[RDC_MAX_POWERS], p[RDC_MAX_POWERS];
} rdc_powers;

/* Fits `count` powers to the 2 count + 1 values h at distances d, each half the last or nearly so.
 * If there are no such powers it returns false, and the sum is the constant h[0]. */
bool rdc_fit_powers(int count, const double *d, const double *h, rdc_powers *sum);

double rdc_powers_value(const rdc_powers *sum, double d);

/* The integral of t^(m-1) h(t) from 0 to d. It exists if m exceeds minus the lowest power. */
double rdc_powers_integral(const rdc_powers *sum, double m, double d);
double rdc_lowest_power(const rdc_powers *sum);

#endif

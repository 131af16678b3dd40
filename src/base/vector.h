/* Small operations on numbers and arrays, for sizes at which a call to the BLAS costs more than
 * the work or would wake its threads. */
#ifndef RDC_BASE_VECTOR_H
#define RDC_BASE_VECTOR_H

#include <float.h>
#include <math.h>
#include <stddef.h>
#include <stdint.h>

#include "base/ieee.h"

/* Sizes that leave room for a product or a quotient with any number of ordinary size. */
static const double RDC_TINY = 1e-290, RDC_HUGE = 1e250;

static inline int rdc_min(int a, int b) { return a < b ? a : b; }
static inline int rdc_max(int a, int b) { return a > b ? a : b; }

/* The larger of a and b, or NaN if either is: an error estimate must not lose one. */
static inline double rdc_worse(double a, double b) { return b > a || b != b ? b : a; }

/* The spacing of the doubles at the larger of |a| and |b|, to within a factor of two above. */
static inline double rdc_spacing(double a, double b) {
  return DBL_EPSILON * rdc_worse(fabs(a), fabs(b)) + DBL_MIN;
}

/* What a few operations may move a number by. Closer points than this are not reliably distinct. */
static const double RDC_FEW_SPACINGS = 4;

/* Where row `row` begins in an array whose rows are `length` long; the product may pass INT_MAX. */
static inline size_t rdc_at(int row, int length) { return (size_t)row * (size_t)length; }

double rdc_dot(int n, const double *x, const double *y);
double rdc_dot_abs(int n, const double *x, const double *y); /* the sum of |x_i| y_i */
double rdc_norm(int n, const double *x);                     /* Euclidean; x must be well scaled */
double rdc_largest(int n, const double *x);                  /* max |x_i|, or NaN if any is */
void rdc_add_scaled(int n, double a, const double *x, double *y);                   /* y += a x */
void rdc_add_weighed(int n, double a, const double *w, const double *x, double *y); /* a w_i x_i */
void rdc_scale(int n, double a, double *x);
void rdc_weigh(int n, const double *weights, double *x); /* x_i *= weights_i; NULL is ones */
void rdc_fill(int n, double a, double *x);
void rdc_copy(int n, const double *from, double *to);
double rdc_sum_abs(int n, const double *x);
void rdc_add_magnitudes(int n, double a, const double *x, double *y); /* y_i += a |x_i| */
void rdc_raise_to(int n, double a, const double *x, double *y);       /* y_i = max(y_i, a |x_i|) */

/* The moduli of a vector in two parts, which begin n apart. */
void rdc_moduli(int n, const double *parts, double *moduli);

/* y -= sum_k c[k] x_k, for `count` vectors x_k of length n. */
void rdc_subtract_combination(int count, const double *c, int n, const double *x, double *y);

/* Makes v orthogonal to `count` orthonormal vectors, and adds its components along them to h.
 * Returns the norm of what is left. */
double rdc_orthogonalise(int n, int count, double *const *basis, double *v, double *h);

/* The index of the first entry of largest magnitude, or of a NaN. */
int rdc_index_of_largest(int n, const double *x);

/* Sorts, drops repeats, and returns how many are left. */
int rdc_sort_distinct(int n, double *x);

/* The index of the last of n ascending entries that is at most t, or else 0. */
static inline int rdc_last_up_to(int n, const double *x, double t) {
  int k = 0;
  for (; n > 1; n -= n / 2) k += x[k + n / 2] <= t ? n / 2 : 0;
  return k;
}

/* The index of the first entry that is NaN or infinite, or -1. */
int rdc_first_not_finite(int n, const double *x);

/* Numbers in (-1, 1) with no pattern, the same for the same *seed, which advances. */
void rdc_scatter(int n, uint64_t *seed, double *x);

#endif

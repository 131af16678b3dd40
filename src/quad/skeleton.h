/* A kernel on a box, as a short sum of products of its own columns and rows:
 *
 *     k(x, y) ~ k(x, Y) k(X, Y)^-1 k(X, y) w(y),
 *
 * where k here leaves out the weight w. The points X and Y are its *skeleton*. They come from a
 * grid of samples, whose other points show the error. All is in the coordinate t. */
#ifndef RDC_QUAD_SKELETON_H
#define RDC_QUAD_SKELETON_H

#include "linalg/cross.h"
#include "quad/quadrature.h"

/* Rows and columns that took no part: the two outermost of each, and one inside. A curve along
 * which the kernel jumps or peaks cannot cross the box and miss them all. */
enum { RDC_CHECKS = 3 };

typedef struct {
  rdc_cross cross;
  int count; /* the rank, and then the checks */
  double x[RDC_MAX_CROSS_RANK + RDC_CHECKS], y[RDC_MAX_CROSS_RANK + RDC_CHECKS];
  double stretch[RDC_CHECKS]; /* the integral of w over what each column of a check speaks for */

  double size;    /* the largest integral of a row's modulus */
  double allowed; /* as an error in such an integral */
  double noise;   /* of a value */
  double jitter;  /* what a value changes by from one y to the next number */

  /* The grid's columns, as cells: the integral of w over each, and that of the worst row's error.
   */
  double *edges, *masses, *errors;
} rdc_skeleton;

/* What noise explains, as a multiple of it: the residual of an elimination sums that of several
 * values, and a rule's estimate multiplies it again. */
static const double RDC_NOISE_EXPLAINS = 64;

/* box[0] reaches from the first row to the last, and box[1] is the range of y. The rank is at most
 * `most`. The skeleton is in scratch memory, and stands only if *found. */
rdc_status rdc_find_skeleton(rdc_quadrature *q, const rdc_interval box[2], int most,
                             rdc_skeleton *skeleton, bool *found);

/* Sets *vanishes if the formula says that the kernel underflows all over the box. */
rdc_status rdc_find_if_vanishing(rdc_quadrature *q, const rdc_interval box[2], bool *vanishes);

/* The sum of some of a skeleton's values for its cells, each by its share of a range. */
double rdc_sum_over_cells(const rdc_skeleton *skeleton, const double *values, rdc_interval range);

/* values[i] = k(x[i], y), and values[i * columns + j] = k(x[i], y[j]). */
rdc_status rdc_sample_column(const rdc_quadrature *q, int count, const double *x, double y,
                             double *values);
rdc_status rdc_sample_rows(const rdc_quadrature *q, rdc_grid on, double *values);

#endif

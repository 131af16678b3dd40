/* Dense linear algebra by LAPACK and the BLAS. Matrices are stored by rows, and a set of vectors
 * is the rows of a matrix. No size may be zero. */
#ifndef RDC_SOLVE_DENSE_H
#define RDC_SOLVE_DENSE_H

#include "solve/operator.h"

/* c = a b^T, for a of rows by inner and b of columns by inner. The rows of b begin `stride` apart,
 * and those of a and c have no gaps. */
void rdc_multiply(int rows, int inner, int columns, const double *a, const double *b, int stride,
                  double *c);

/* c += a b, for b of inner by columns. */
void rdc_add_product(int rows, int inner, int columns, const double *a, const double *b, double *c);

/* The factors of S = I - A diag(d). */
typedef struct {
  int size;
  double *factors;
  int *pivots;
  double norm;   /* of S, in the infinity norm */
  bool singular; /* a pivot is exactly zero, and only the determinant may be asked for */
} rdc_lu;

/* d is NULL where all its entries are `lambda`. */
rdc_status rdc_lu_factor(rdc_context *cx, const rdc_operator *op, const double *d, double lambda,
                         rdc_lu *lu);

/* Replaces each of `count` vectors v by S^-1 v, or by S^-T v. */
void rdc_lu_solve(const rdc_lu *lu, bool transposed, int count, double *v);

/* Estimates the infinity norm of diag(left) S^-1 diag(right); NULL stands for ones. `worst`, unless
 * NULL, receives the magnitudes in the row of diag(left) S^-1 that attains it. */
rdc_status rdc_lu_amplification(rdc_context *cx, const rdc_lu *lu, const double *left,
                                const double *right, double *norm, double *worst);

/* The exact infinity norm of S^-1. */
rdc_status rdc_lu_inverse_norm(rdc_context *cx, const rdc_lu *lu, double *norm);

/* det S = *sign exp(result) */
double rdc_lu_log_determinant(const rdc_lu *lu, double *sign);

#endif

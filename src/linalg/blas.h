/* Products of matrices that are stored by rows. A set of vectors is the rows of a matrix. */
#ifndef RDC_LINALG_BLAS_H
#define RDC_LINALG_BLAS_H

#include "base/context.h"

/* Row i begins at at[i * stride]. */
typedef struct {
  double *at;
  int rows, columns, stride;
} rdc_matrix;

/* out_k += A v_k for `count` vectors, of which those of v begin v_stride apart and those of out
 * out_stride. */
rdc_status rdc_add_images(rdc_context *cx, rdc_matrix a, int count, const double *v, int v_stride,
                          double *out, int out_stride);

/* The same with the transpose of A: each v_k has the coefficients of a combination of its rows. */
rdc_status rdc_add_combinations(rdc_context *cx, rdc_matrix a, int count, const double *v,
                                int v_stride, double *out, int out_stride);

/* c += a b, where b and c have `columns` and no gaps. */
void rdc_add_product(rdc_matrix a, int columns, const double *b, double *c);

#endif

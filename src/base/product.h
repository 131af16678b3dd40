/* Products of matrices that are too small for the BLAS, and whose rows are scattered. */
#ifndef RDC_BASE_PRODUCT_H
#define RDC_BASE_PRODUCT_H

/* The number of columns of b is a multiple of this. */
enum { RDC_PRODUCT_COLUMNS = 8 };

/* out[i] += in[i] b for `count` rows, where b is `inner` by `columns`. Each sum is taken in order,
 * so the result is the same with any instruction set. */
void rdc_accumulate(int count, double *const *in, int inner, const double *b, int columns,
                    double *const *out);

#endif

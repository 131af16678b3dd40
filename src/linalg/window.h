/* A rectangle of an operator, with the vectors that it is to be applied to; and the clusters of
 * indices whose rectangles are worth asking for. */
#ifndef RDC_LINALG_WINDOW_H
#define RDC_LINALG_WINDOW_H

#include "linalg/blas.h"

typedef struct {
  int first, end;
} rdc_range;

static inline int rdc_range_size(rdc_range range) { return range.end - range.first; }

/* Asks for out_k += B v_k, or B^T v_k, where B is the rectangle. The vectors are as long as its
 * sides, and begin a stride apart. */
typedef struct {
  rdc_range rows, columns;
  bool transposed;
  int count;
  const double *v;
  int v_stride;
  double *out;
  int out_stride;
} rdc_window;

/* The whole of a matrix, for vectors that adjoin. */
rdc_window rdc_whole_window(int rows, int columns, bool transposed, int count, const double *v,
                            double *out);

/* Sets *part to what a block has of the window, counted from the block's corner. Returns false if
 * that is nothing. */
bool rdc_clip_window(const rdc_window *window, rdc_range rows, rdc_range columns, rdc_window *part);

rdc_status rdc_add_matrix_window(rdc_context *cx, rdc_matrix a, const rdc_window *window);

/* The same for the matrix left^T right, whose rank is the number of rows of either. */
rdc_status rdc_add_product_window(rdc_context *cx, rdc_matrix left, rdc_matrix right,
                                  const rdc_window *window);

/* Indices that stand for points near each other: a range for each function of a system. */
typedef struct rdc_cluster rdc_cluster;
struct rdc_cluster {
  int size, count; /* of its indices, and of its ranges */
  rdc_range *ranges;
  const rdc_cluster *halves[2]; /* or NULLs */
};

#endif

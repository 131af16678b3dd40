/* A linear operator, known by what it does. An implementation puts an rdc_operator first in its own
 * struct. */
#ifndef RDC_LINALG_OPERATOR_H
#define RDC_LINALG_OPERATOR_H

#include <complex.h>

#include "linalg/window.h"

typedef struct rdc_operator rdc_operator;

struct rdc_operator {
  int rows, columns;

  /* out = A v for `count` vectors. */
  rdc_status (*apply)(const rdc_operator *self, rdc_context *cx, int count, const double *v,
                      double *out);

  /* Writes A by rows. It is NULL if the entries are too many to hold. */
  rdc_status (*form)(const rdc_operator *self, rdc_context *cx, double *a);

  /* Its relative error on a constant, where that is more than rounding. */
  double defect;

  /* It is [B -C; C B], and so stands for B + iC, of half its order. `form` then writes only the
   * upper half. */
  bool is_complex;

  /* The rest may be NULL. An operator that has clusters has windows. */
  rdc_status (*add_window)(const rdc_operator *self, rdc_context *cx, const rdc_window *window);
  bool (*is_zero)(const rdc_operator *self, rdc_range rows, rdc_range columns);
  const rdc_cluster *clusters; /* if it is to be solved by halves */
};

/* How many numbers of a vector make one scalar, and the order of the matrix in such scalars. */
static inline int rdc_parts_of(const rdc_operator *op) { return op->is_complex ? 2 : 1; }
static inline int rdc_order_of(const rdc_operator *op) { return op->rows / rdc_parts_of(op); }

/* The memory that a solver needs beside an operator of this size: to iterate, and to factorise. */
double rdc_working_bytes(int size);
double rdc_dense_bytes(int size);

/* Whether there is memory for rdc_operator_matrix, which gives A by rows in a new array. The
 * entries of a complex one are laid out as C's complex numbers. */
bool rdc_operator_can_form(const rdc_context *cx, const rdc_operator *op);
rdc_status rdc_operator_matrix(rdc_context *cx, const rdc_operator *op, double **a);

/* The traces of A and of A^2. */
rdc_status rdc_operator_traces(rdc_context *cx, const rdc_operator *op,
                               long double complex traces[2]);

/* The operator of a matrix, which it does not copy. */
typedef struct {
  rdc_operator op;
  rdc_matrix matrix;
} rdc_dense_operator;

rdc_dense_operator rdc_dense_operator_of(rdc_matrix matrix);

/* The `apply` of an operator that has windows. */
rdc_status rdc_apply_by_window(const rdc_operator *self, rdc_context *cx, int count,
                               const double *v, double *out);

/* D^-1 A D for a diagonal D, whose halves are equal if A is complex. It has the eigenvalues and the
 * determinant of A. */
typedef struct {
  rdc_operator op;
  const rdc_operator *inner;
  const double *d;
} rdc_balanced_operator;

rdc_balanced_operator rdc_balanced_operator_of(const rdc_operator *inner, const double *d);

#endif

/* The samples of a batch of rows on one subinterval, and how a row's part of the moments is added.
 *
 * A quadrature has a single workspace. Whatever is wanted from one subinterval must be taken from
 * it before the next, which is to say before recursing. */
#ifndef RDC_QUAD_WORKSPACE_H
#define RDC_QUAD_WORKSPACE_H

#include "quad/subinterval.h"

enum { RDC_BATCH = 128 }; /* rows: their samples stay in the second cache */

/* Row i is at x[i]. Its moments begin at moments[i * stride], and its error, which bounds that of
 * the integral of a function no larger than 1, is errors[i * error_stride]. */
typedef struct {
  const double *x;
  double *moments, *errors;
  int stride, error_stride;
} rdc_moment_table;

typedef struct {
  double *samples, *nulls; /* the values of the kernel, and of the null rules */
  double x;
  double probes[2], beside[2]; /* if it is probed: y just beside x, and the kernel */
  double size;                 /* the largest sample at a node */
  double misfit;               /* the largest null: what the rule misses, in the kernel's units */
  double error;                /* of the integral; NaN if a sample is not finite */
  int index;                   /* in the table */
  bool inside, probed, passed, accepted;
  bool alone; /* it is to be cut at its x, and has not been searched */
} rdc_row;

/* A row that leaves its batch, to be cut around a feature or, if `around` is empty, magnified. */
typedef struct {
  int index;
  rdc_interval around;
  double error; /* that it would have had */
} rdc_detour;

typedef struct {
  int count;
  rdc_row *at[RDC_BATCH];
} rdc_row_list;

typedef struct rdc_workspace {
  _Alignas(64) double samples[RDC_BATCH * RDC_MAX_SAMPLES];
  _Alignas(64) double nulls[RDC_BATCH * RDC_NULL_RULES];
  _Alignas(64) double weighed_basis[RDC_MAX_SAMPLES * RDC_MAX_ORDER];
  _Alignas(64) double places[RDC_MAX_SAMPLES]; /* of its rows, in the panel */
  const rdc_basis *basis;
  rdc_moment_table table;
  double singular_limits[2]; /* of the row in hand, where its kernel is singular there; or NaN */
  rdc_placed_rule rule;
  int count, pending; /* rows, and those of them that are not accepted */
  bool unsearched;    /* all have failed, and their blind spots are left for the parts */
  rdc_row rows[RDC_BATCH];
  int detour_count;
  rdc_detour detours[RDC_BATCH];
} rdc_workspace;

/* Or NULL. */
rdc_workspace *rdc_new_workspace(rdc_context *cx);

/* Adds the rule's moments and error to these rows, however large the error is. */
void rdc_accept(rdc_quadrature *q, int count, rdc_row *const *rows);

/* To accept a row by another rule: adds terms[k] times the basis at origin + offset[k] to its
 * moments, and at last its error. */
void rdc_add_terms(rdc_quadrature *q, const rdc_row *row, double origin, int count,
                   const double *offset, const double *terms);
void rdc_finish_row(rdc_quadrature *q, rdc_row *row, double error);

/* Adds to the errors of rows of the table. */
void rdc_add_error(const rdc_quadrature *q, double error, int count, const int *rows);

/* The row counts as accepted, and is integrated again once the batch is done. */
void rdc_add_detour(rdc_quadrature *q, rdc_row *row, rdc_interval around);

/* For a row that rounding has left with this error: magnifies it, if that is possible and worth the
 * cost, and says whether it did. */
bool rdc_magnifies(rdc_quadrature *q, rdc_row *row, double error);

/* The integral over the subinterval of the weight and of the singularity in a row, or more. */
double rdc_row_mass(const rdc_quadrature *q, const rdc_row *row);

#endif

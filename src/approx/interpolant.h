/* Every function that the library returns: nodes, values, and what its kind needs to evaluate it.
 *
 * An interpolant is one block with no pointers in it, so memcpy of rdc_interpolant_size bytes
 * copies it. A kind's constructor gives a "shape", whose values are zero until rdc_interpolate. */
#ifndef RDC_APPROX_INTERPOLANT_H
#define RDC_APPROX_INTERPOLANT_H

#include "approx/domain.h"
#include "approx/rule.h"
#include "approx/tail_law.h"

typedef enum {
  RDC_RATIONAL,
  RDC_VP,
  RDC_PIECEWISE,
  RDC_TABULATED,
  RDC_NYSTROM
} rdc_interpolant_kind;

typedef struct {
  rdc_interpolant_kind kind;
  int count;   /* of nodes */
  int m, left; /* rational: m = 0 is Lagrange; `left` is as in rdc_rule */
  int M;       /* VP; N is count */
  int panels;  /* piecewise */
  int degree;  /* tabulated */
  rdc_domain domain;
  rdc_tail_law tails[2]; /* piecewise: towards each infinite end. Tabulated: beyond each end */
  size_t length;
  double data[]; /* the nodes, the values, then the kind's own arrays */
} rdc_interpolant;

/* These give write access, which only a constructor uses. */
static inline double *rdc_nodes(const rdc_interpolant *f) { return (double *)f->data; }
static inline double *rdc_values(const rdc_interpolant *f) { return rdc_nodes(f) + f->count; }
static inline double *rdc_extras(const rdc_interpolant *f) { return rdc_values(f) + f->count; }

/* The length of rdc_values. Those of a piecewise function go on with one for each edge. */
static inline int rdc_value_count(const rdc_interpolant *f) {
  return f->count + (f->kind == RDC_PIECEWISE ? f->panels + 1 : 0);
}

/* Whether it is a table with values beyond its ends. */
static inline bool rdc_has_outside(const rdc_interpolant *f) {
  return f->kind == RDC_TABULATED && f->tails[0].holds;
}

/* A zeroed interpolant with `extras` numbers of the kind's own, or NULL. */
rdc_interpolant *rdc_interpolant_new(rdc_context *cx, rdc_interpolant_kind kind, rdc_domain domain,
                                     int count, size_t extras);
size_t rdc_interpolant_size(const rdc_interpolant *f);
rdc_interpolant *rdc_interpolant_copy(rdc_context *cx, const rdc_interpolant *f); /* or NULL */

/* The index of the node nearest to x. */
int rdc_nearest_node(const rdc_interpolant *f, double x);

/* max over x of sum_i |r_i(x)|, for the rational and VP kinds. */
rdc_status rdc_lebesgue(rdc_context *cx, const rdc_interpolant *f, double *constant);

#endif

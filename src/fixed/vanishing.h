/* A coefficient that vanishes at a node, where its equation cannot be divided by it and may even
 * be 0 = 0. With a rational basis that node's row is imposed at a point z beside it instead. It
 * then gives f(z) = sum_j r_j(z) f_j, from which f at the node follows. */
#ifndef RDC_FIXED_VANISHING_H
#define RDC_FIXED_VANISHING_H

#include "approx/interpolant.h"
#include "base/function.h"
#include "linalg/operator.h"

/* It is zeros if no row has moved. */
typedef struct {
  int node, size;
  const double *rows;    /* the nodes, but for z */
  const double *weights; /* that give f at the node from its values at the rows */
} rdc_moved_row;

/* Sets *node to the one of some ascending points at which c vanishes most clearly, or to -1. */
rdc_status rdc_find_vanishing(rdc_context *cx, rdc_sampler_parts c, int count, const double *x,
                              int *node);

/* For the nodes of a rational shape. It fails if c is 0 at two. */
rdc_status rdc_move_row(rdc_context *cx, rdc_sampler_parts c, const rdc_interpolant *shape,
                        rdc_moved_row *moved);

/* From values at the rows to those at the nodes: for a vector, and for an operator's images. */
void rdc_restore_row(const rdc_moved_row *moved, double *values);
rdc_status rdc_restore_operator(rdc_context *cx, const rdc_moved_row *moved,
                                const rdc_operator **op);

/* Nystrom's formula f divides by the coefficient, which magnifies its error without bound. This
 * replaces its g by one that fails at a point where c vanishes. */
rdc_status rdc_guard_formula(rdc_context *cx, rdc_sampler_parts c, const rdc_interpolant *f,
                             rdc_sampler **g);

#endif

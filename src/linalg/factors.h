/* A factorisation of S = I - A, known by what it does, and the norms of S^-1 that follow from that.
 * An implementation puts an rdc_factors first in its own struct. */
#ifndef RDC_LINALG_FACTORS_H
#define RDC_LINALG_FACTORS_H

#include "linalg/operator.h"

typedef struct rdc_factors rdc_factors;

typedef enum {
  RDC_ANY_SOLVER, /* for a caller to ask for */
  RDC_DENSE,
  RDC_HIERARCHICAL,
  RDC_MARCHING,
  RDC_ITERATIVE
} rdc_solver_kind;

struct rdc_factors {
  rdc_solver_kind kind;
  int size;
  double work;   /* that they took, where a dense LU takes size^3 */
  double defect; /* the relative error of a solve, where that is more than rounding */
  double norm;   /* of S. Every norm here is the infinity norm */
  bool singular; /* exactly so, and nothing may be solved */

  /* Replaces each of `count` vectors v by S^-1 v, or by S^-T v. In complex terms the second is
   * the conjugate transpose. */
  rdc_status (*solve)(const rdc_factors *self, rdc_context *cx, bool transposed, int count,
                      double *v);

  /* Its imaginary part is at most pi, and for a real S is 0 or that. A complex operator has the
   * determinant of its complex matrix. Only dense factors have it. */
  double complex (*log_determinant)(const rdc_factors *self);

  /* Gives back its memory early. */
  void (*release)(const rdc_factors *self, rdc_context *cx);

  const rdc_factors *balanced; /* unless NULL: those that `norm` and the inverse's are of */
};

/* Replaces the factors of D^-1 S D by those of S, for a diagonal D. */
rdc_status rdc_unbalance_factors(rdc_context *cx, const double *d, const rdc_factors **factors);

/* Replaces each of `count` vectors g by S^-1 g, with iterative refinement by the operator A. */
rdc_status rdc_solve_and_refine(rdc_context *cx, const rdc_operator *op, const rdc_factors *factors,
                                int count, double *g);

/* Estimates the norm of diag(left) S^-1 B diag(right), where NULL stands for the identity. B has
 * windows. `worst_row`, unless NULL, receives the magnitudes in the row of diag(left) S^-1 B that
 * attains it. */
rdc_status rdc_estimate_amplification(rdc_context *cx, const rdc_factors *factors,
                                      const double *left, const rdc_operator *b,
                                      const double *right, double *norm, double *worst_row);

/* The norm of S^-1, estimated in O(1) solves or exact in O(size). It is infinite if S is
 * singular. */
rdc_status rdc_estimate_inverse_norm(rdc_context *cx, const rdc_factors *factors, double *norm);
rdc_status rdc_inverse_norm(rdc_context *cx, const rdc_factors *factors, double *norm);

#endif

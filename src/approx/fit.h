/* A piecewise polynomial for a function that can be sampled cheaply, by bisection. */
#ifndef RDC_APPROX_FIT_H
#define RDC_APPROX_FIT_H

#include "approx/search.h"

enum { RDC_FIT_ORDER = 16 };

/* Its pieces begin at edges[0] to edges[count - 1], and the last ends at edges[count]. */
typedef struct {
  double *edges; /* in t */
  int count;     /* 0 if there is no fit */
  double error;  /* relative to the larger of the function nearby and the floor */
} rdc_fit;

/* Fits f(x) between two points t, with pieces of RDC_FIT_ORDER Chebyshev nodes. Towards infinity it
 * stops where f overflows or t runs out, and the last piece is then not fitted. */
rdc_status rdc_fit_function(rdc_context *cx, rdc_sampler *f, const rdc_domain *domain,
                            rdc_interval range, double floor, double tol, rdc_fit *fit);

/* The nodes of a piece, and its basis on them. */
typedef struct {
  double t[RDC_FIT_ORDER], place[RDC_FIT_ORDER], barycentric[RDC_FIT_ORDER];
} rdc_fit_nodes;

void rdc_place_fit_nodes(double lo, double hi, rdc_fit_nodes *nodes);

#endif

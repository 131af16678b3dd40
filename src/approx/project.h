/* The orthogonal projection P g of a fit on the polynomials of one panel, in one pass over its
 * pieces. The *remainder* g - P g vanishes in an integral against any such polynomial. */
#ifndef RDC_APPROX_PROJECT_H
#define RDC_APPROX_PROJECT_H

#include "approx/fit.h"
#include "approx/piecewise.h"

typedef struct {
  bool fitted;  /* all over the panel. If not, nothing else is set */
  double bound; /* on the remainder */
  double error; /* of the fit */
  double least; /* of its pieces' sizes */
} rdc_remainder;

/* Gauss rules, in scratch memory as they are needed. It starts as zeros but for the context. */
typedef struct {
  rdc_context *cx;
  rdc_rule rules[RDC_MAX_ORDER + 1];
} rdc_projector;

/* That with `count` nodes, for a total weight of 1. */
rdc_status rdc_projector_rule(rdc_projector *own, int count, const rdc_rule **rule);

/* Sets the values of P g at the panel's nodes. */
rdc_status rdc_project_fit(rdc_projector *own, const rdc_fit *fit, const rdc_basis *basis,
                           double *values, rdc_remainder *remainder);

#endif

/* GMRES for (I - A) f = g. An equation of the second kind clusters its spectrum at 1, so a
 * handful of products is the rule and there are no restarts. */
#ifndef RDC_LINALG_GMRES_H
#define RDC_LINALG_GMRES_H

#include "linalg/operator.h"

typedef struct {
  bool converged;
  double norm, inverse_norm; /* estimates, of the matrix and of its inverse */
} rdc_gmres_report;

/* Replaces each of `count` vectors g by its f, if all converge within `limit` products. */
rdc_status rdc_gmres(rdc_context *cx, const rdc_operator *op, int limit, int count, double *g,
                     rdc_gmres_report *report);

/* The same for one vector, to a relative residual, and with no test for a singular system. */
rdc_status rdc_gmres_to(rdc_context *cx, const rdc_operator *op, int limit, double tolerance,
                        double *g, rdc_gmres_report *report);

#endif

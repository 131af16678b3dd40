/* The last stretch before a singularity that nobody declared. No rule can get near enough, since
 * the numbers run out. So the kernel is fitted as a sum of powers of the distance from the singular
 * point, and that law is integrated in its place, at distances that need not be differences of
 * numbers. */
#ifndef RDC_QUAD_POWER_LAW_H
#define RDC_QUAD_POWER_LAW_H

#include "approx/prony.h"
#include "quad/workspace.h"

/* On this fraction of a panel its polynomials are linear, to twelve digits. */
static const double RDC_LINEAR_FRACTION = 0x1p-20;

typedef struct {
  double x, anchor,
      direction; /* of the row; of the singular point; from there to the subinterval */
  rdc_powers h;
  double error; /* of the integral over the subinterval; infinite where there is no fit */
} rdc_power_law;

/* Fits a row about `anchor`, which is not inside the subinterval, with as few powers as meet the
 * tolerance and at most `most`. */
rdc_status rdc_fit_power_law(rdc_quadrature *q, rdc_subinterval part, const rdc_row *row,
                             double anchor, int most, rdc_power_law *law);

rdc_status rdc_accept_power_law(rdc_quadrature *q, rdc_subinterval part, rdc_row *row,
                                const rdc_power_law *law);

#endif

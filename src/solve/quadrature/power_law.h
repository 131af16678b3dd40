/* The last stretch before a singularity that nobody declared. No rule can get near enough, since
 * the numbers run out, so the kernel is fitted as
 *
 *     h(d) = g + c ((d / d_1)^p - 1) / p
 *
 * in the distance d from the singular point. That is a power, a logarithm (p = 0) or a constant.
 * Three rungs of a ladder of distances fix it, and all the others check it. The law is then
 * integrated in the kernel's place, at distances that need not be numbers' differences. */
#ifndef RDC_SOLVE_QUADRATURE_POWER_LAW_H
#define RDC_SOLVE_QUADRATURE_POWER_LAW_H

#include "solve/quadrature/bench.h"

typedef struct {
  double x, anchor, direction; /* of the row; of the singular point; from there to the piece */
  double g, c, p, d1;
  double error; /* of the integral over the piece; infinite where there is no fit */
} rdc_power_law;

/* Fits a slot's row about `anchor`, which is not inside the piece. */
rdc_status rdc_fit_power_law(rdc_quadrature *q, rdc_piece piece, const rdc_slot *slot,
                             double anchor, rdc_power_law *fit);

rdc_status rdc_settle_by_power_law(rdc_quadrature *q, rdc_piece piece, rdc_slot *slot,
                                   const rdc_power_law *fit);

#endif

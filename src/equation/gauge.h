/* A change of unknowns f_i = exp(u_i(x)) g_i. The kernels of g,
 *
 *     k_ij(x, y) exp(u_j(y) - u_i(x)),
 *
 * have the same eigenvalues, whatever the u are. */
#ifndef RDC_EQUATION_GAUGE_H
#define RDC_EQUATION_GAUGE_H

#include "equation/equation.h"

enum { RDC_GAUGE_TERMS = 96, RDC_GAUGE_JUMPS = 16 };

/* One u, as a Chebyshev series in s with some jumps added. That s is linear in z = (x - centre) /
 * scale on a finite domain, and otherwise in z / sqrt(1 + z^2), so that the series is smooth and
 * bounded. */
typedef struct {
  bool finite;
  double centre, scale, middle, radius; /* the last two take the ends to -1 and 1 */
  int count;
  double series[RDC_GAUGE_TERMS];
  int jumps;
  double at[RDC_GAUGE_JUMPS],
      heights[RDC_GAUGE_JUMPS]; /* ascending; each is added from that x on */
} rdc_gauge;

/* It is u = 0. */
rdc_gauge rdc_gauge_on(const rdc_domain *domain);

double rdc_gauge_x(const rdc_gauge *gauge, double s);
void rdc_gauge_values(const rdc_gauge *gauge, int count, const double *x, double *u);

/* About the range of u between two points x. */
rdc_interval rdc_gauge_range(const rdc_gauge *gauge, rdc_interval x);

/* Changes the kernels of an equation that has only integrals, and has not been inspected. There is
 * a gauge for each unknown, and they must outlast it. */
rdc_status rdc_change_gauge(rdc_context *cx, const rdc_gauge *gauges, rdc_equation *equation);

#endif

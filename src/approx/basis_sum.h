/* A rule applied to all the polynomials of a basis, without a table of them. */
#ifndef RDC_APPROX_BASIS_SUM_H
#define RDC_APPROX_BASIS_SUM_H

#include "approx/piecewise.h"

/* sums[j] += sum_k terms[k] l_j(place[k]), for places in or just beside the panel. The basis has
 * at most RDC_MAX_ORDER nodes, and its weights are those of rdc_barycentric_weights. */
void rdc_add_basis_sums(const rdc_basis *basis, int count, const double *place, const double *terms,
                        double *sums);

#endif

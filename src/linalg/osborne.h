/* The diagonal similarity that makes the sum of a matrix's magnitudes least. Each row then has the
 * sum of its column, and a matrix that some such similarity makes symmetric becomes so. */
#ifndef RDC_LINALG_OSBORNE_H
#define RDC_LINALG_OSBORNE_H

#include "base/context.h"

/* `logs` holds log |a_ij| by rows, which is -infinity for a zero and on the diagonal. Finds u, and
 * leaves there the logarithms of |a_ij| exp(u_j - u_i). */
rdc_status rdc_balance_logarithms(rdc_context *cx, int n, double *logs, double *u);

#endif

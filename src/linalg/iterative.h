/* Factors in name only: each solve is a run of GMRES. They are for an operator that is too large
 * for LU and whose blocks have no low rank, as with shifts both ways. */
#ifndef RDC_LINALG_ITERATIVE_H
#define RDC_LINALG_ITERATIVE_H

#include "linalg/factors.h"

/* For an operator that has windows, which the factors use. They are in scratch memory, or NULL if a
 * trial does not converge. */
rdc_status rdc_iterative_factorise(rdc_context *cx, const rdc_operator *op,
                                   const rdc_factors **factors);

#endif

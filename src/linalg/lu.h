/* The dense factorisation. */
#ifndef RDC_LINALG_LU_H
#define RDC_LINALG_LU_H

#include "linalg/factors.h"
#include "linalg/operator.h"

/* Forms I - A and factorises it, in scratch memory. */
rdc_status rdc_lu_factorise(rdc_context *cx, const rdc_operator *op, const rdc_factors **factors);

#endif

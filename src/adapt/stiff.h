/* In a stiff causal equation, a residual is handed on from panel to panel. */
#ifndef RDC_ADAPT_STIFF_H
#define RDC_ADAPT_STIFF_H

#include "adapt/propagation.h"

/* Takes away the targets of the panels whose residual is only that of an earlier one, which is
 * about to be refined. */
rdc_status rdc_spare_heirs(const rdc_mesh *mesh, rdc_propagation of);

#endif

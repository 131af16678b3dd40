/* Why an estimate stays above the tolerance. */
#ifndef RDC_ADAPT_DIAGNOSE_H
#define RDC_ADAPT_DIAGNOSE_H

#include "adapt/estimate.h"

/* `singular` is what a huge condition number means to the goal. */
rdc_diagnosis rdc_diagnose(const rdc_collocation *c, const rdc_estimate *e, rdc_cause singular);

/* The most telling of what the terms' quadratures have met. */
rdc_diagnosis rdc_diagnose_quadrature(const rdc_collocation *c);

#endif

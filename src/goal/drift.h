/* The gauge in which a linear operator is nearest to normal. */
#ifndef RDC_GOAL_DRIFT_H
#define RDC_GOAL_DRIFT_H

#include "equation/gauge.h"

typedef struct {
  rdc_gauge *gauges; /* for each unknown, in a kept array; or NULL if the equation can have none */
  double range;      /* of the u that varies most */
  bool exact;        /* they have all their digits, as they must to make a kernel symmetric */
} rdc_drift;

/* A condition number that costs three digits is worth a gauge, and so is one that costs more than
 * one, if rounding then stands in the way. A gauge can save no more than exp(u) varies. */
static const double RDC_ILL_CONDITIONED = 1e3, RDC_LEAST_SAVING = 20;

/* An infinite domain must have been fitted to the equation. */
rdc_status rdc_find_drift(rdc_context *cx, const rdc_equation *equation, rdc_drift *drift);

#endif

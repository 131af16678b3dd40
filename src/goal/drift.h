/* The gauge in which a linear operator is nearest to normal. */
#ifndef RDC_GOAL_DRIFT_H
#define RDC_GOAL_DRIFT_H

#include "equation/gauge.h"

typedef struct {
  rdc_gauge *gauges; /* for each unknown, in a kept array; or NULL if the equation can have none */
  double range;      /* of the u that varies most */
  bool exact;        /* they have all their digits, as they must to make a kernel symmetric */
} rdc_drift;

/* The equation must have been inspected. */
rdc_status rdc_find_drift(rdc_context *cx, const rdc_equation *equation, rdc_drift *drift);

#endif

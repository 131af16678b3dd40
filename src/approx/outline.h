/* What an interpolant does on a range: all that an enclosure needs to know of it. */
#ifndef RDC_APPROX_OUTLINE_H
#define RDC_APPROX_OUTLINE_H

#include "approx/interpolant.h"
#include "base/interval.h"

typedef struct {
  rdc_interval range, slope; /* the first is empty if it has no value there */
  double scale;              /* the widest gap between samples from which nothing can hide */
  bool exact;                /* or else the range and the slope are estimates, from the nodes */
  bool undefined, jumps;     /* somewhere */
  int knots;                 /* of a table, inside the range */
  double knot;               /* the first of those */
  double work;               /* that it took, in the units of rdc_tick */
} rdc_outline;

/* For any kind but Nystrom's formula. */
rdc_outline rdc_outline_of(const rdc_interpolant *f, rdc_interval x);

#endif

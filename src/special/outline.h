/* A special function on an interval of its last argument, with the others fixed. */
#ifndef RDC_SPECIAL_OUTLINE_H
#define RDC_SPECIAL_OUTLINE_H

#include "special/table.h"

typedef struct {
  rdc_interval range; /* holds each computed value that is not NaN */
  rdc_interval bare;  /* the same without the allowance for their errors */
  rdc_interval slope;
  double error;               /* of a value */
  double growth;              /* about the most of |f' / f|, or infinite if that is not known */
  double rate, pole, pole_at; /* as in a shape */
  bool undefined;             /* it is NaN on a stretch */
  bool jumps;
} rdc_special_outline;

/* Returns false if nothing is known of it there. */
bool rdc_outline_special(const rdc_special *f, const double *parameters, rdc_interval x,
                         rdc_special_outline *outline);

/* Adds to an outline that of another stretch, or for other parameters. */
void rdc_join_outlines(rdc_special_outline *outline, const rdc_special_outline *other);

/* A bound on the error of the value at these arguments. */
double rdc_special_error(const rdc_special *f, const double *arguments, double value);

#endif

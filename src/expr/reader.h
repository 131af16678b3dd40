/* A formula, and the room to read it: what a compiled function adds to an rdc_sampler. */
#ifndef RDC_EXPR_READER_H
#define RDC_EXPR_READER_H

#include "base/sampler.h"
#include "expr/enclose.h"
#include "expr/precise.h"

/* The caller sets the formula, and zeros the rest. */
typedef struct {
  const rdc_formula *formula;
  rdc_jet *jets;
  rdc_bounded *nodes;
  rdc_wide x; /* that `nodes` are of */
} rdc_reader;

/* As the functions of the same names in an rdc_function or an rdc_sampler. */
rdc_status rdc_reader_enclose(rdc_context *cx, rdc_reader *reader, const rdc_box *box,
                              const rdc_argument *further, rdc_enclosure *enclosure);
rdc_status rdc_reader_precise(rdc_context *cx, rdc_reader *reader, rdc_wide x, rdc_wide y,
                              const double *further, rdc_bounded *value);
rdc_status rdc_reader_landmarks(rdc_context *cx, rdc_reader *reader, int count, const double *grid,
                                rdc_landmarks *landmarks);

#endif

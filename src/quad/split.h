/* How to divide a subinterval for the rows that its rule did not satisfy. */
#ifndef RDC_QUAD_SPLIT_H
#define RDC_QUAD_SPLIT_H

#include "quad/workspace.h"

typedef struct {
  enum { RDC_BISECT, RDC_CUT, RDC_GRADE, RDC_ENLARGE /* the rule, instead */ } how;
  double at;         /* the cut, or the end to grade towards */
  double jump_error; /* of a cut; see rdc_feature */
  bool sharp;        /* the cut is at a jump or the like, and so is certain progress */
  int shared;        /* the number of rows that are split in this way */
  int alone;         /* and of rows after those, each to be cut at its own x */
} rdc_split;

/* Accepts the pending rows that subdividing cannot help, and lists the others first in
 * `indices`. */
rdc_status rdc_choose_split(rdc_quadrature *q, rdc_subinterval part, int *indices,
                            rdc_split *split);

#endif

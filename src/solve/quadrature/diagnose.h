/* What to do about the rows that an attempt left open. */
#ifndef RDC_SOLVE_QUADRATURE_DIAGNOSE_H
#define RDC_SOLVE_QUADRATURE_DIAGNOSE_H

#include "solve/quadrature/bench.h"

typedef struct {
  enum { RDC_BISECT, RDC_CUT, RDC_GRADE } how;
  double at;   /* the cut, or the end to grade towards */
  double blur; /* of a jump that is cut at */
  bool sharp;  /* the cut is at a jump or the like, and so is certain progress */
  int shared;  /* the number of rows that are split in this way */
  int alone;   /* and of rows after those, each to be cut at its own x */
} rdc_remedy;

/* Settles the rows that subdividing cannot help, and lists the others first in `rows`. */
rdc_status rdc_diagnose(rdc_quadrature *q, rdc_piece piece, int *rows, rdc_remedy *remedy);

#endif

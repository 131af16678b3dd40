/* The ends of a row whose kernel has limits, on the panel in hand. */
#ifndef RDC_QUAD_ROW_ENDS_H
#define RDC_QUAD_ROW_ENDS_H

#include "kernel/limits.h"
#include "quad/workspace.h"

typedef struct {
  rdc_row_limit limit;
  double values[2]; /* of the kernel just inside, and twice as far; 0 if the limit needs nothing */
  bool singular;    /* the kernel is, at the limit */
} rdc_row_end;

typedef struct {
  rdc_row_end at[2]; /* `from` and `to` */
  rdc_interval part; /* of the panel between them */
} rdc_row_ends;

/* For at most a batch of rows of the table. */
rdc_status rdc_find_row_ends(rdc_quadrature *q, int count, const int *rows, rdc_row_ends *ends);

/* Whether two rows can be integrated together. */
bool rdc_have_same_part(const rdc_row_ends *a, const rdc_row_ends *b);

/* Turns a row's moments over its part into those from one limit to the other. */
void rdc_finish_at_ends(rdc_quadrature *q, int row, const rdc_row_ends *ends);

#endif

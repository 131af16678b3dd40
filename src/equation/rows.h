/* Dense rows of one term, at any points of its equation. */
#ifndef RDC_EQUATION_ROWS_H
#define RDC_EQUATION_ROWS_H

#include "equation/block.h"
#include "quad/jobs.h"

/* Points, and where the term reads its unknown at each. */
typedef struct {
  double *x;           /* in the kernel's coordinate */
  rdc_interval *reach; /* from the lower limit to the upper, in that too; NULL for everywhere */
  double *factors;     /* of a point term, whose reach is its point */
} rdc_readings;

/* Room for as many points, in scratch memory; and the readings at some of them, from their t. */
rdc_status rdc_readings_init(rdc_context *cx, const rdc_block *block, int count, rdc_readings *own);
rdc_status rdc_read_at(const rdc_collocation *c, const rdc_block *block, const double *t,
                       rdc_range points, const rdc_readings *own);

typedef enum { RDC_READS_NONE = 1, RDC_READS_ALL = 2, RDC_READS_SOME = 3 } rdc_coverage;

/* How much of a range some points read. Coverages combine by `|`, and that of no points is 0. */
rdc_coverage rdc_coverage_of(const rdc_readings *own, rdc_range points, rdc_interval range);

/* Laid out as in a dense tile. The test points use the second family of rules, so that a feature
 * which one family steps over shows in the residual. */
typedef struct {
  rdc_range points;
  const rdc_span *columns;
  bool tests;
  double *moments, *errors;
} rdc_rows;

void rdc_fill_rows(rdc_rows rows, double moment, double error);

/* Computes what is missing in each of `count` sets of rows. */
rdc_status rdc_compute_rows(rdc_collocation *c, const rdc_block *block, const rdc_readings *at,
                            int count, const rdc_rows *rows);

/* Readies the block's quadrature, and afterwards takes back the rules that all the terms share. */
void rdc_start_quadrature(const rdc_collocation *c, const rdc_block *block);
void rdc_end_quadrature(rdc_collocation *c, const rdc_block *block);

#endif

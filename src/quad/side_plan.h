/* How one row's side of the diagonal was subdivided, in distances from its x. Its neighbours have
 * much the same shape, and start from those subintervals instead of finding them again. */
#ifndef RDC_QUAD_SIDE_PLAN_H
#define RDC_QUAD_SIDE_PLAN_H

#include "quad/subinterval.h"

enum { RDC_MAX_PIECES = 48 }; /* a grading by 4 through all the digits of a double, and more */

/* It reaches to where the next begins. */
typedef struct {
  double from, share;
  int least_rule, depth;
} rdc_plan_piece;

typedef struct rdc_side_plan {
  double x;
  int count;
  bool spoilt; /* it has too many pieces, or a jump, which each row must locate for itself */
  rdc_plan_piece pieces[RDC_MAX_PIECES]; /* ascending */
} rdc_side_plan;

/* Notes a subinterval that a rule is tried on. Its parts, if they are tried later, replace it. */
void rdc_note_in_plan(rdc_side_plan *plan, rdc_subinterval part);

/* Divides a side, which has x at an end, from the outside in. Returns the number of parts. */
int rdc_follow_plan(const rdc_side_plan *plan, rdc_subinterval side, double x,
                    rdc_subinterval parts[RDC_MAX_PIECES]);

#endif

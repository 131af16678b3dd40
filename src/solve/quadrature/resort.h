/* Last resorts: the ways to settle a row that no rule has passed and subdividing will not help. */
#ifndef RDC_SOLVE_QUADRATURE_RESORT_H
#define RDC_SOLVE_QUADRATURE_RESORT_H

#include "solve/quadrature/bench.h"

typedef struct {
  int count;
  rdc_slot *slots[RDC_BATCH];
} rdc_slots;

/* Whether the piece has too few numbers to be split, or reaches infinity. If so, each open row is
 * settled by a power law or else by the rule as it stands. */
bool rdc_is_indivisible(const rdc_quadrature *q, rdc_piece piece, const rdc_slot *worst);
rdc_status rdc_settle_indivisible(rdc_quadrature *q, rdc_piece piece, const rdc_slots *open);

/* Saves the rest of a grading towards `end` where the piece is so small that a law fits it. */
rdc_status rdc_settle_if_law_fits(rdc_quadrature *q, rdc_piece piece, rdc_slot *slot, double end);

/* For a slot with samples that are not finite, if they are far out on a tail. */
rdc_status rdc_settle_if_overflown(rdc_quadrature *q, rdc_piece piece, rdc_slot *slot);

/* Settles the rows that are only noisy, if the worst is, and at the limit of depth the rest. */
rdc_status rdc_settle_hopeless(rdc_quadrature *q, rdc_piece piece, const rdc_slots *open,
                               const rdc_slot *worst);

#endif

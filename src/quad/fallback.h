/* The ways to accept a row that no rule has satisfied and subdividing will not help. Each gives the
 * row an honest error, and notes the cause as an event. */
#ifndef RDC_QUAD_FALLBACK_H
#define RDC_QUAD_FALLBACK_H

#include "quad/workspace.h"

/* On a subinterval that is narrow or final: by a power law, or else by the rule as it stands. */
rdc_status rdc_accept_indivisible(rdc_quadrature *q, rdc_subinterval part,
                                  const rdc_row_list *rows);

/* Saves the rest of a grading towards `end`, where the subinterval is so small that a law fits. */
rdc_status rdc_accept_if_law_fits(rdc_quadrature *q, rdc_subinterval part, const rdc_row_list *rows,
                                  double end);

/* A row with samples that are not finite, if they are far out on a tail. */
rdc_status rdc_accept_if_overflown(rdc_quadrature *q, rdc_subinterval part, rdc_row *row);

/* The rows whose misfit is within the bound that the formula gives for its rounding, if the worst's
 * is. They are magnified if their errors matter. */
rdc_status rdc_accept_rounded(rdc_quadrature *q, rdc_subinterval part, const rdc_row_list *rows,
                              const rdc_row *worst);

/* The rows that are only noisy, if the worst is, and at the limit of depth the rest. */
rdc_status rdc_accept_unresolvable(rdc_quadrature *q, rdc_subinterval part,
                                   const rdc_row_list *rows, rdc_row *worst);

#endif

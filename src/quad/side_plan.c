#include "quad/side_plan.h"

#include <string.h>

#include "base/vector.h"

/* Of a narrow width. Grading comes no nearer to a point, and so neither does a plan. */
static const double NEAREST = 0.25;

void rdc_note_in_plan(rdc_side_plan *plan, rdc_subinterval part) {
  double from = rdc_lesser(fabs(part.lo - plan->x), fabs(part.hi - plan->x));
  int k = 0;
  while (k < plan->count && plan->pieces[k].from < from) k++;
  if (k == plan->count || plan->pieces[k].from != from) {
    plan->spoilt |= plan->count == RDC_MAX_PIECES;
    if (plan->spoilt) return;
    memmove(plan->pieces + k + 1, plan->pieces + k,
            (size_t)(plan->count++ - k) * sizeof *plan->pieces);
  }
  plan->pieces[k] = (rdc_plan_piece){from, part.share, part.least_rule, part.depth};
}

static rdc_subinterval as_planned(rdc_subinterval part, const rdc_plan_piece *piece) {
  part.share = piece->share, part.least_rule = piece->least_rule, part.depth = piece->depth;
  return part;
}

int rdc_follow_plan(const rdc_side_plan *plan, rdc_subinterval side, double x,
                    rdc_subinterval parts[RDC_MAX_PIECES]) {
  int outwards = x == side.lo, count = 0;
  for (const rdc_plan_piece *piece = plan->pieces + plan->count - 1; piece > plan->pieces;
       piece--) {
    double at = outwards ? x + piece->from : x - piece->from;
    double least = NEAREST * rdc_narrow_width((rdc_subinterval){.lo = x, .hi = at});
    if (at - side.lo < least || side.hi - at < least) continue;
    parts[count++] = as_planned(rdc_side_of(side, at, outwards, false), piece);
    side = rdc_side_of(side, at, !outwards, false);
  }
  side.suspect[!outwards] = true;
  parts[count] = as_planned(side, plan->pieces);
  return count + 1;
}

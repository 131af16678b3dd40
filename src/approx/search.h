/* The search of a function for what could hide between its samples, by bisection of enclosures.
 *
 * It says only where further samples must be taken. What those show is for the caller to judge, so
 * an enclosure that overestimates costs time and nothing else. All is in the coordinate t. */
#ifndef RDC_APPROX_SEARCH_H
#define RDC_APPROX_SEARCH_H

#include "approx/domain.h"
#include "approx/roughness.h"

/* A blind spot is a stretch that the samples cannot vouch for, but RDC_SPOT_GAPS + 1 of its own
 * could. Or it lies `between` two switches, and then its middle is the one place to look. */
enum { RDC_SPOT_GAPS = 8 };

typedef struct {
  rdc_interval range;
  double height; /* of what may hide in it */
  bool between;
} rdc_spot;

/* In kept memory. It starts as zeros. */
typedef struct {
  rdc_spot *at;
  int count;
  size_t capacity;
} rdc_spots;

rdc_status rdc_add_spot(rdc_context *cx, rdc_spots *spots, rdc_spot spot);

/* Sets the points to sample in a spot, and returns how many there are. */
int rdc_spot_points(rdc_spot spot, double *points);

/* Spot k with those that adjoin it; or a point, if it is between switches. */
rdc_interval rdc_spot_group(const rdc_spots *spots, int k);

/* Where to cut for it: around that group if it is a small part of `whole`, and otherwise around it
 * alone. */
rdc_interval rdc_around_spot(const rdc_spots *spots, int k, rdc_interval whole);

typedef struct {
  rdc_context *cx;
  rdc_sampler *f; /* in t, with `enclose` */
  const rdc_domain *domain;
  double negligible; /* a height. So is one within the rounding of the function's least value */
} rdc_search;

/* Whether f can be searched: it has a formula, and the call has time left to read it. If not, this
 * notes that the result rests on samples alone. */
bool rdc_can_search(rdc_context *cx, const rdc_sampler *f);

/* The enclosure on a box, with `hidden` cleared if it is negligible. Towards infinity, the box is
 * cut short and its gaps shrink as the samples' do. */
rdc_status rdc_look(const rdc_search *search, rdc_box *box, rdc_enclosure *enclosure);

/* Whether a range has too few numbers to be bisected, beside a gap of this size. */
bool rdc_is_indivisible(rdc_interval range, double gap);

/* A switch beside an end (0 left, 1 right) of the range leaves only the sample at that end to show
 * what lies between, and a pulse vanishes there. Sets that stretch, or an empty range. */
rdc_status rdc_find_end_spot(const rdc_search *search, rdc_box box, int side, rdc_spot *spot);

/* Whether nothing hides along the variable that has a gap. It looks no closer than that gap. */
rdc_status rdc_is_clear(const rdc_search *search, rdc_box box, bool *clear);

/* Appends the blind spots along the variable that has a gap. Those that adjoin are in a row. */
rdc_status rdc_find_spots(const rdc_search *search, rdc_box box, rdc_spots *spots);

/* If the box has a lone switch, sets a window of a few numbers around it, for rdc_locate. If not,
 * or if Newton's method cannot close in on it, leaves the window as it is. */
rdc_status rdc_find_switch(const rdc_search *search, rdc_box box, double window[RDC_WINDOW]);

/* Restates one variable of a box in x. Returns the largest dx / dt there. */
double rdc_box_in_x(const rdc_domain *domain, rdc_box *box, int variable);

/* Restates in t the `zero` of an enclosure in x. */
void rdc_zero_in_t(const rdc_domain *domain, rdc_enclosure *enclosure);

/* A function of x as one of t. It has only `enclose`, and that only if f has. */
typedef struct {
  rdc_sampler sampler, *f;
  const rdc_domain *domain;
} rdc_in_t;

rdc_in_t rdc_in_t_of(rdc_sampler *f, const rdc_domain *domain);

#endif

/* What is known of one node of a formula over a box, and how each operation passes that on.
 *
 * A jet holds intervals for the node's values and for its two partial derivatives. With the gaps
 * between samples these give its *step*: the most that it changes from one sample to the next. An
 * operation is *resolved* if the step of its argument is within that function's own scale, such as
 * a few units for an exponential. If not, all of its variation is *hidden*: it could happen between
 * two samples and leave no trace. What is hidden then passes through the rest of the formula as a
 * perturbation does.
 *
 * So a polynomial, a wave, a logarithm or a pole hides nothing, however rough it is, since any
 * samples show that. */
#ifndef RDC_EXPR_JET_H
#define RDC_EXPR_JET_H

#include <float.h>
#include <stdint.h>

#include "base/box.h"
#include "expr/operations.h"

/* Otherwise a jet's `switching` names the one switching function that has a zero in the box. */
enum { RDC_NO_SWITCHING = 0, RDC_MUCH_SWITCHING = -1 };

typedef struct {
  rdc_interval range; /* empty if the node is NaN throughout */
  rdc_interval slope[2];
  double centre;   /* the value at the centre of the box */
  double rounding; /* the error of a value that is computed in doubles */
  double hidden;
  double steepness; /* the step over the size, leaving out factors that pass through 0 */
  double root_step; /* that of the square root, which a sum of squares keeps small; or infinite */
  int64_t switching;
  rdc_interval zero; /* of that one, as in rdc_enclosure */
  bool undefined;    /* it may be NaN on a stretch */
  bool jumps;        /* so that its slopes do not account for all its change */
  bool adrift;       /* it depends on a further argument, whose value at the centre is a guess */

  /* Intervals of dy / dx. The first is along the curves where the node is small, and the second
   * along those where it hides something or switches. They are empty if there are none, and entire
   * if the curves cross, close or are unknown. */
  rdc_interval course, trouble;
} rdc_jet;

rdc_jet rdc_constant_jet(double value);

static inline bool rdc_is_constant(const rdc_jet *a) { return a->range.lo == a->range.hi; }

double rdc_step_of(const rdc_box *box, const rdc_jet *a);

/* In each variable that has samples. */
bool rdc_is_monotonic(const rdc_box *box, const rdc_jet *a);

/* Adds to `out` the switches, jumps and trouble of an operand. */
static inline void rdc_inherit(rdc_jet *out, const rdc_jet *a) {
  if (out->switching == RDC_NO_SWITCHING) out->zero = a->zero;
  if (a->switching != RDC_NO_SWITCHING && a->switching != out->switching)
    out->switching = out->switching == RDC_NO_SWITCHING ? a->switching : RDC_MUCH_SWITCHING;
  out->jumps |= a->jumps, out->undefined |= a->undefined, out->adrift |= a->adrift;
  out->trouble = rdc_join_courses(out->trouble, a->trouble);
}

/* Sets `out` to f(a), given the range of f and of its derivative there. */
void rdc_chain(rdc_jet *out, const rdc_jet *a, rdc_interval range, rdc_interval derivative);

/* Says that the operation which made `out` from `a` is not resolved. */
void rdc_hide(rdc_jet *out, const rdc_jet *a);

/* Completes a jet, whose centre is set, with what follows from the rest. */
void rdc_finish(const rdc_box *box, rdc_jet *out);

/* These set all of `out` but its centre, which the caller has set, and leave it to be finished. */
void rdc_jet_add(const rdc_box *box, rdc_jet *out, const rdc_jet *a, double sign, const rdc_jet *b);
void rdc_jet_multiply(rdc_jet *out, const rdc_jet *a, const rdc_jet *b);
void rdc_jet_square(const rdc_box *box, rdc_jet *out, const rdc_jet *a, const rdc_jet *b,
                    double b_over_a);
void rdc_jet_divide(rdc_jet *out, const rdc_jet *a, const rdc_jet *b);

/* 1 / u is resolved up to this steepness, which for a Lorentzian is a gap of four half-widths. The
 * nearest sample then has a fifth of the peak. */
static const double RDC_POLE_SCALE = 8;

#endif

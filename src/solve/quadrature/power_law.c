#include "solve/quadrature/power_law.h"

#include "base/vector.h"

enum { MAX_RUNGS = 40, FITTED = 3, REACH = 1 << 14 /* spacings */ };

typedef rdc_power_law law;

static double growth(double p, double logarithm) {
  return fabs(p) < 1e-200 ? logarithm : expm1(p * logarithm) / p;
}

static double law_value(const law *fit, double d) {
  return fit->g + fit->c * growth(fit->p, log(d / fit->d1));
}

/* The integral of t^(m-1) h(t) from 0 to d. */
static double law_integral(const law *fit, double m, double d) {
  return pow(d, m) / m * (law_value(fit, d) - fit->c * pow(d / fit->d1, fit->p) / (m + fit->p));
}

/* From three distances, each half the last. Past a power of two they are so only to rounding, and
 * the values are then moved to the exact halves by the law so far. */
static void fit_law(law *fit, const double *d, const double *h) {
  fit->g = h[0], fit->d1 = d[0];
  for (int pass = 0; pass < (d[0] == 2 * d[1] && d[1] == 2 * d[2] ? 1 : 6); pass++) {
    double half = h[1] + (law_value(fit, d[0] / 2) - law_value(fit, d[1]));
    double quarter = h[2] + (law_value(fit, d[0] / 4) - law_value(fit, d[2]));
    double p = log2((h[0] - half) / (half - quarter));
    if (fabs(p) < 16) fit->p = p, fit->c = (half - h[0]) / growth(p, -M_LN2);
  }
}

typedef struct {
  int count;
  double d[MAX_RUNGS], h[MAX_RUNGS];
} ladder;

/* Rung 0 is at `top`. The others are powers of two, which add to the anchor exactly. */
static rdc_status climb(rdc_quadrature *q, const law *fit, double top, ladder *rungs) {
  double y[MAX_RUNGS], least = rdc_spacing(fit->anchor, fit->anchor) / 2, d = top;
  int count = 0;
  for (; d > least && count < MAX_RUNGS; count++) {
    y[count] = fit->anchor + fit->direction * d;
    rungs->d[count] = fabs(y[count] - fit->anchor);
    d = count == 0 ? ldexp(1, ilogb(0.75 * top)) : d / 2;
  }
  RDC_TRY(rdc_sample_grid(q->cx, q->problem.kernel, (rdc_grid){1, count, &fit->x, y}, rungs->h));
  /* Rounding may spoil the kernel on the very lowest rungs. */
  int bad = rdc_first_not_finite(count, rungs->h);
  rungs->count = bad < 0 ? count : rungs->d[bad] <= REACH * least ? bad : 0;
  return RDC_OK;
}

/* Beside the diagonal the law belongs to the row, so the ladder may be longer than the piece. */
static double top_rung(const rdc_quadrature *q, const law *fit, double far) {
  double top = far - rdc_spacing(fit->anchor, fit->anchor + fit->direction * far);
  if (fit->anchor != fit->x || (q->problem.volterra && fit->direction > 0)) return top;
  double room =
      fabs((fit->direction > 0 ? q->problem.domain.hi : q->problem.domain.lo) - fit->anchor);
  return fmax(top, fmin(REACH * rdc_spacing(fit->anchor, fit->anchor), 0.9 * room));
}

/* A rung's misfit is taken to hold out to the next, over that share of the piece's mass. */
static double misfit(const law *fit, const ladder *rungs, double m, double near, double far) {
  double error = 0, below = pow(near / far, m);
  for (int k = 0; k < rungs->count && 2 * rungs->d[k] > near; k++)
    error += fabs(rungs->h[k] - law_value(fit, rungs->d[k])) *
             (pow(fmin(2 * rungs->d[k] / far, 1), m) - below) / (1 - below);
  return error;
}

/* Adds the law's moments from origin + from to origin + to. If `from` is 0 the rule takes up the
 * weight's own singularity there. */
static rdc_status add_stretch(rdc_quadrature *q, const rdc_slot *slot, const law *fit,
                              double origin, double from, double to) {
  enum { SIZE = RDC_SMALL_RULE };
  double exponent = rdc_exponent_at(q, origin, fit->x), taken = from == 0 ? exponent : 0;
  double offset[SIZE], terms[SIZE], scale = pow(fabs(to - from), taken + 1) / (taken + 1);
  rdc_unit_rule *rule;
  RDC_TRY(rdc_unit_rule_of(q->cx, &q->rules, SIZE, taken, &rule));
  for (int k = 0; k < SIZE; k++) {
    offset[k] = from + (to - from) * rule->place[k];
    terms[k] = scale * rule->weight[k] * law_value(fit, fabs((origin - fit->anchor) + offset[k]));
    if (exponent != taken) terms[k] *= pow(fabs(offset[k]), exponent);
  }
  rdc_weigh(q, origin, fit->x, SIZE, offset, terms);
  rdc_add_terms(q, slot, origin, SIZE, offset, terms);
  return RDC_OK;
}

/* Within this distance of the anchor, the basis and the other factors are linear to rounding. */
static double point_size(const rdc_quadrature *q, const law *fit) {
  const double others[] = {q->problem.weight.beta != 0 ? q->problem.domain.lo : NAN,
                           q->problem.weight.alpha != 0 ? q->problem.domain.hi : NAN,
                           q->problem.singularity ? fit->x : NAN};
  double scale = q->bench->panel->hi - q->bench->panel->lo;
  for (int k = 0; k < 3; k++)
    if (others[k] != fit->anchor) scale = fmin(scale, fabs(others[k] - fit->anchor));
  return RDC_POINT * scale;
}

/* The end of the piece that is farther from the anchor, or the nearer. */
static double end_of(const law *fit, rdc_piece piece, bool farther) {
  return (fit->direction > 0) == farther ? piece.hi : piece.lo;
}

rdc_status rdc_fit_power_law(rdc_quadrature *q, rdc_piece piece, const rdc_slot *slot,
                             double anchor, rdc_power_law *fit) {
  *fit = (law){
      .x = slot->x, .anchor = anchor, .direction = anchor <= piece.lo ? 1 : -1, .error = INFINITY};
  double near = fabs(end_of(fit, piece, false) - anchor);
  double far = fabs(end_of(fit, piece, true) - anchor);
  double m = 1 + rdc_exponent_at(q, anchor, slot->x);
  ladder rungs;
  RDC_TRY(climb(q, fit, top_rung(q, fit, far), &rungs));
  /* A row at the very end of the domain has room for a ladder on its other side only. */
  ladder fitted = rungs;
  if (rungs.count <= FITTED && anchor == slot->x && !q->problem.volterra) {
    law mirrored = *fit;
    mirrored.direction = -fit->direction;
    RDC_TRY(climb(q, &mirrored, top_rung(q, &mirrored, far), &fitted));
  }
  if (fitted.count <= FITTED) return RDC_OK;
  fit_law(fit, fitted.d + 1, fitted.h + 1);
  double error = misfit(fit, rungs.count ? &rungs : &fitted, m, near, far);
  if (m + fit->p > 1e-3 || near > 0)
    fit->error = rdc_mass_of(q, slot) * error;
  else if (q->bench->layout.narrow && error < fabs(fit->c) / 16)
    q->divergent = (rdc_sighting){true, slot->x, anchor};
  return RDC_OK;
}

/* Stretches that shrink towards the anchor, and then one term at the centroid of what is left. */
rdc_status rdc_settle_by_power_law(rdc_quadrature *q, rdc_piece piece, rdc_slot *slot,
                                   const rdc_power_law *fit) {
  double end = end_of(fit, piece, true), near = fabs(end_of(fit, piece, false) - fit->anchor);
  double d = fabs(end - fit->anchor), point = near > 0 ? near : point_size(q, fit);
  for (bool first = true; d > point; first = false) {
    double next = fmax(near, d / (first ? 2 : 4));
    if (first)
      RDC_TRY(add_stretch(q, slot, fit, end, 0, fit->direction * (next - d)));
    else
      RDC_TRY(add_stretch(q, slot, fit, fit->anchor, fit->direction * next, fit->direction * d));
    d = next;
  }
  if (near == 0) {
    double m = 1 + rdc_exponent_at(q, fit->anchor, slot->x), term = law_integral(fit, m, d);
    double offset = fit->direction * fmin(d, fmax(d / 1024, law_integral(fit, m + 1, d) / term));
    rdc_weigh(q, fit->anchor, fit->x, 1, &offset, &term);
    rdc_add_terms(q, slot, fit->anchor, 1, &offset, &term);
  }
  rdc_close(q, slot, fit->error);
  return RDC_OK;
}

/* The last stretch before a singularity that nobody declared. No rule can get near enough, since
 * the numbers run out, so the integrand is fitted as
 *
 *     G(d) = g + c ((d / d_1)^p - 1) / p
 *
 * in the distance d from the singular point. That is a power, a logarithm (p = 0) or a constant.
 * Three rungs of a ladder of distances fix it, and all the others check it. */
#include "base/vector.h"
#include "solve/quadrature/bench.h"

enum { MAX_RUNGS = 40, FITTED = 3, REACH = 1 << 14 /* spacings */ };

typedef struct {
  double g, c, p, d1;
} law;

static double growth(double p, double logarithm) {
  return fabs(p) < 1e-200 ? logarithm : expm1(p * logarithm) / p;
}

static double law_value(law fit, double d) {
  return fit.g + fit.c * growth(fit.p, log(d / fit.d1));
}

/* The integral of t^(m-1) G(t) from 0 to d. */
static double law_integral(law fit, double m, double d) {
  return d == 0
             ? 0
             : pow(d, m) / m * (law_value(fit, d) - fit.c * pow(d / fit.d1, fit.p) / (m + fit.p));
}

/* From the values at d1, d1 / 2 and d1 / 4. */
static law fit_law(double d1, const double *G) {
  double outer = G[0] - G[1], inner = G[1] - G[2], p = log2(outer / inner);
  if (!(fabs(p) < 16)) return (law){G[0], 0, 0, d1};
  return (law){G[0], -outer / growth(p, -M_LN2), p, d1};
}

typedef struct {
  int count;
  double d[MAX_RUNGS], G[MAX_RUNGS];
} ladder;

/* Rung 0 is at `top`. The others are powers of two, which add to the anchor exactly. */
static rdc_status climb(rdc_quadrature *q, double x, double anchor, double direction, double top,
                        ladder *rungs) {
  double y[MAX_RUNGS], offset[MAX_RUNGS], least = rdc_spacing(anchor, anchor) / 2;
  rungs->count = 0;
  for (double d = top; d > least && rungs->count < MAX_RUNGS; rungs->count++) {
    int k = rungs->count;
    y[k] = anchor + direction * d;
    offset[k] = y[k] - anchor;
    rungs->d[k] = fabs(offset[k]);
    d = k == 0 ? ldexp(1, ilogb(0.75 * top)) : d / 2;
  }
  RDC_TRY(rdc_sample_grid(q->cx, q->problem.kernel, (rdc_grid){1, rungs->count, &x, y}, rungs->G));
  rdc_weigh(q, anchor, x, rungs->count, offset, rungs->G);
  /* Rounding may spoil the kernel on the very lowest rungs. */
  int bad = rdc_first_not_finite(rungs->count, rungs->G);
  if (bad >= 0) rungs->count = rungs->d[bad] <= REACH * least ? bad : 0;
  return RDC_OK;
}

/* Beside the diagonal the law belongs to the row, so the ladder may be longer than the piece. */
static double top_rung(const rdc_quadrature *q, const rdc_slot *slot, double anchor,
                       double direction, double far) {
  double top = far - rdc_spacing(anchor, anchor + direction * far);
  if (anchor != slot->x || (q->problem.volterra && direction > 0)) return top;
  double room = fabs((direction > 0 ? q->problem.domain.hi : q->problem.domain.lo) - anchor);
  return fmax(top, fmin(REACH * rdc_spacing(anchor, anchor), 0.9 * room));
}

rdc_status rdc_try_power_law(rdc_quadrature *q, rdc_piece piece, rdc_slot *slot, double anchor,
                             double allowed) {
  double direction = anchor <= piece.lo ? 1 : -1, m = 1 + rdc_exponent_at(q, anchor, slot->x);
  double near = fmin(fabs(piece.lo - anchor), fabs(piece.hi - anchor));
  double far = fmax(fabs(piece.lo - anchor), fabs(piece.hi - anchor));
  ladder rungs;
  RDC_TRY(climb(q, slot->x, anchor, direction, top_rung(q, slot, anchor, direction, far), &rungs));
  if (rungs.count < 1 + FITTED) return RDC_OK;
  law fit = fit_law(rungs.d[1], rungs.G + 1);
  if (m + fit.p < 1e-3) {
    if (q->bench->layout.narrow) q->divergent = (rdc_sighting){true, slot->x, anchor};
    return RDC_OK;
  }
  double error = 0, below = pow(near, m);
  for (int k = 0; k < rungs.count && 2 * rungs.d[k] > near; k++)
    error += fabs(rungs.G[k] - law_value(fit, rungs.d[k])) *
             fmax(0, pow(fmin(2 * rungs.d[k], far), m) - below) / m;
  if (!(error < allowed)) return RDC_OK;
  double integral = law_integral(fit, m, far) - law_integral(fit, m, near);
  double centroid = (law_integral(fit, m + 1, far) - law_integral(fit, m + 1, near)) / integral;
  rdc_settle_at_point(q, slot, anchor, direction * fmin(far, fmax(near, centroid)), integral,
                      error);
  return RDC_OK;
}

/* Gauss-Jacobi rules: Halley's method on p_n, many nodes at a time, from asymptotic guesses. */
#include "approx/rule.h"
#include "base/threads.h"
#include "base/vector.h"

enum { MAX_PASSES = 12, NODES_PER_POLL = 64 * RDC_LANES };

/* Where the guesses below are within reach of the zeros. */
static bool asymptotics_apply(rdc_weight w, int n) {
  return n >= 16 && fmax(w.alpha, w.beta) <= 12;
}

/* Gatteschi and Pittaluga's angle for the k-th zero from the right: with r = n + (alpha+beta+1)/2
 * and phi = (k + alpha/2 - 1/4) pi / r,
 *
 *     theta = phi + ((1/4 - alpha^2) cot(phi/2) - (1/4 - beta^2) tan(phi/2)) / (4 r^2).
 *
 * It fails for the first zero as alpha nears -1, where r theta tends to the first zero of the
 * Bessel function J_alpha, whose fourth power is close to 16 (alpha + 1)^2 (alpha + 2). */
static double guess_gap(rdc_weight w, int n, int k) {
  double r = n + (w.alpha + w.beta + 1) / 2, phi = (k + w.alpha / 2 - 0.25) * M_PI / r;
  double slope = tan(phi / 2);
  double theta =
      phi + ((0.25 - w.alpha * w.alpha) / slope - (0.25 - w.beta * w.beta) * slope) / (4 * r * r);
  if (k == 1 && w.alpha < -0.5) theta = 2 * sqrt((w.alpha + 1) * sqrt(w.alpha + 2)) / r;
  return 2 * sin(theta / 2) * sin(theta / 2);
}

static void guess_nodes(rdc_weight w, rdc_rule *rule) {
  int n = rule->count;
  rule->left = (int)(n / 2.0 + (w.alpha - w.beta) / 4);
  for (int i = 0; i < n; i++)
    rule->gap[i] = i < rule->left ? guess_gap(rdc_mirror(w), n, i + 1) : guess_gap(w, n, n - i);
}

typedef struct {
  rdc_weight w;
  const rdc_recurrence *steps;
  double mass;
  int n, count;
  double *gap, *weight; /* of the `count` nodes in hand */
} polishing;

/* One step for lane i. With s = alpha + beta, the derivatives come from
 *
 *     (1 - x^2) p_n'  = n t p_n - (2n + s + 1) u_n / rho_{n-1},
 *     (1 - x^2) p_n'' = ((s + 2) x + alpha - beta) p_n' - n (n + s + 1) p_n,
 *
 * and the weight is lambda = (2n + s + 1) / ((1 - x^2) p_n'^2). It is NaN until the step is so
 * small that its square, which the weight neglects, is lost in rounding. */
static void halley_step(const polishing *job, const rdc_lanes *at, int i, double *gap,
                        double *weight) {
  double n = job->n, t = at->t[i], p = at->p[i], sine2 = t * (2 - t);
  double s2 = (job->w.alpha + 1) + (job->w.beta + 1), order = 2 * n - 1 + s2;
  double level = n * (n - 1 + s2);
  double slope = (n * t * p - order * at->u[i] * job->steps[job->n].carry) / sine2;
  double newton = p / slope;
  double bend = (2 * (job->w.alpha + 1) - s2 * t - level * newton) / sine2; /* p'' / p' */
  double step = newton / (1 - newton * bend / 2);
  bool settled = fabs(step) * (fabs(bend) + sqrt(level / sine2) + 1 / t) < 1e-8;
  *gap = t = t + step;
  slope *= 1 - step * bend;
  *weight = settled
                ? rdc_lanes_unscale(at, i, order / (t * (2 - t) * slope * slope) * job->mass, -2)
                : NAN;
}

/* Blocks are dealt out in turn, because those near the end need more passes than the others. */
static void polish_blocks(void *state, int worker, int begin, int end) {
  const polishing *job = state;
  int blocks = (job->count + RDC_LANES - 1) / RDC_LANES;
  (void)worker;
  for (int turn = begin; turn < end; turn++) {
    int first = RDC_LANES * (turn < (blocks + 1) / 2 ? 2 * turn : 2 * (blocks - turn) - 1);
    int count = rdc_min(RDC_LANES, job->count - first);
    double *gap = job->gap + first, *weight = job->weight + first;
    for (int pass = 0; pass < MAX_PASSES; pass++) {
      rdc_lanes at;
      rdc_lanes_start(&at, count, gap);
      rdc_lanes_advance(&at, job->steps, job->n);
      for (int i = 0; i < count; i++) halley_step(job, &at, i, gap + i, weight + i);
      if (rdc_first_not_finite(count, weight) < 0) break;
    }
  }
}

static rdc_status polish_half(rdc_context *cx, rdc_half half, double mass, rdc_rule *rule) {
  int n = rule->count;
  rdc_recurrence *steps = rdc_recurrence_new(cx, half.w, n + 1);
  RDC_TRY(cx->status);
  /* Newton's step from the end: no zero is nearer, though an eigenvalue may round to be. */
  double nearest = 2 * (half.w.alpha + 1) / (n * (n - 1 + (half.w.alpha + 1) + (half.w.beta + 1)));
  for (int i = half.begin; i < half.end; i++) rule->gap[i] = fmax(rule->gap[i], nearest);
  for (int i = half.begin; i < half.end; i += NODES_PER_POLL) {
    polishing job = {half.w,        steps,           mass, n, rdc_min(NODES_PER_POLL, half.end - i),
                     rule->gap + i, rule->weight + i};
    double work = 0.25 * n * job.count;
    rdc_parallel(rdc_workers(cx, work), (job.count + RDC_LANES - 1) / RDC_LANES, polish_blocks,
                 &job);
    RDC_TRY(rdc_tick(cx, work));
  }
  rdc_free(cx, steps);
  return RDC_OK;
}

static rdc_status polish(rdc_context *cx, rdc_weight w, double mass, rdc_rule *rule) {
  int n = rule->count;
  if (w.alpha != w.beta) {
    RDC_TRY(polish_half(cx, rdc_rule_half(rule, w, 0), mass, rule));
    return polish_half(cx, rdc_rule_half(rule, w, 1), mass, rule);
  }
  rule->left = n / 2;
  RDC_TRY(polish_half(cx, rdc_rule_half(rule, w, 1), mass, rule));
  if (n % 2) rule->gap[n / 2] = 1;
  for (int i = 0; i < rule->left; i++) {
    rule->gap[i] = rule->gap[n - 1 - i];
    rule->weight[i] = rule->weight[n - 1 - i];
  }
  return RDC_OK;
}

/* n settled and distinct zeros of p_n are all of them, whatever the guesses were. */
static bool all_found(const rdc_rule *rule) {
  if (rdc_first_not_finite(rule->count, rule->weight) >= 0) return false;
  for (int i = 1; i < rule->count; i++) {
    double below = rule->gap[i - 1], above = rule->gap[i];
    double apart = i < rule->left   ? above - below
                   : i > rule->left ? below - above
                                    : 2 - below - above;
    if (!(apart > 1e-12 * (below + above))) return false;
  }
  return true;
}

rdc_status rdc_gauss(rdc_context *cx, rdc_weight w, double mass, int n, rdc_rule *rule) {
  RDC_TRY(rdc_rule_init(cx, n, rule));
  if (asymptotics_apply(w, n)) {
    guess_nodes(w, rule);
    RDC_TRY(polish(cx, w, mass, rule));
    if (all_found(rule)) return RDC_OK;
  }
  RDC_TRY(rdc_nodes_by_eigenvalues(cx, w, 0, rule));
  RDC_TRY(polish(cx, w, mass, rule));
  if (all_found(rule)) return RDC_OK;
  return rdc_fail(
      cx, RDC_UNRESOLVED,
      "the %d Gauss nodes of the weight {%g, %g} cannot be told apart in double precision", n,
      w.alpha, w.beta);
}

/* The anti-Gauss rule and the two averaged rules.
 *
 * Each pairs the Gauss rule of n nodes with a partner of n + 1, whose Jacobi matrix has b_n^2 + e
 * in place of b_n^2: e = b_n^2 for the anti-Gauss rule, and e = b_{n+1}^2 for the weighted average.
 * The Gauss rule's share of the pair is e / (b_n^2 + e). */
#include "approx/rule.h"
#include "base/vector.h"

/* The partner's nodes are the zeros of q = b_{n+1} p_{n+1} - (e / b_n) p_{n-1}. With
 * c = b_n^2 / (b_n^2 + e), its weights are 1 / K where K = k_{n-1}(x, x) + c p_n^2, and
 * q' = K / (c p_n) at a zero. This takes one Newton step, and sets the weights as they were before
 * it. */
static void newton_step(const rdc_recurrence *steps, int n, double e, double mass, int count,
                        double *gap, double *weight) {
  rdc_lanes at;
  rdc_lanes_start(&at, count, gap);
  rdc_lanes_advance(&at, steps, n);
  double b = 1 / steps[n - 1].gain, c = b * b / (b * b + e), carry = steps[n].carry;
  for (int i = 0; i < count; i++) {
    double p = at.p[i], u = at.u[i], K = at.sum[i] + c * p * p;
    double q = (steps[n].rho / steps[n].gain - e * carry / b - gap[i]) * p + carry * u / c;
    gap[i] += q * c * p / K;
    weight[i] = rdc_lanes_unscale(&at, i, mass / K, -2);
  }
}

rdc_status rdc_gauss_partner(rdc_context *cx, rdc_weight w, double mass, int n, rdc_rule_kind kind,
                             rdc_rule *rule, double *share) {
  double b = rdc_jacobi_b(w, n), next = rdc_jacobi_b(w, n + 1);
  double e = kind == RDC_WEIGHTED_AVERAGED ? next * next : b * b;
  *share = e / (b * b + e);
  RDC_TRY(rdc_rule_init(cx, n + 1, rule));
  RDC_TRY(rdc_nodes_by_eigenvalues(cx, w, e, rule));
  for (int side = 0; side < 2; side++) {
    rdc_half half = rdc_rule_half(rule, w, side);
    const rdc_recurrence *steps = rdc_recurrence_new(cx, half.w, n + 1);
    RDC_TRY(cx->status);
    for (int i = half.begin; i < half.end; i += RDC_LANES)
      for (int pass = 0; pass < 2; pass++)
        newton_step(steps, n, e, mass, rdc_min(RDC_LANES, half.end - i), rule->gap + i,
                    rule->weight + i);
  }
  /* An exponent of -1/2 puts a node on the end itself, and rounding must not move it outside. */
  if (fabs(rule->gap[0]) < 4 * DBL_EPSILON) rule->gap[0] = 0;
  if (fabs(rule->gap[n]) < 4 * DBL_EPSILON) rule->gap[n] = 0;
  return RDC_OK;
}

rdc_status rdc_rule_of_kind(rdc_context *cx, rdc_weight w, double mass, int n, rdc_rule_kind kind,
                            rdc_rule *rule) {
  rdc_rule pair[2]; /* the partner, whose nodes come first and last, and the Gauss rule */
  double share;
  if (kind == RDC_GAUSS) return rdc_gauss(cx, w, mass, n, rule);
  if (kind == RDC_ANTI_GAUSS) return rdc_gauss_partner(cx, w, mass, n, kind, rule, &share);
  RDC_TRY(rdc_gauss_partner(cx, w, mass, n, kind, &pair[0], &share));
  RDC_TRY(rdc_gauss(cx, w, mass, n, &pair[1]));
  RDC_TRY(rdc_rule_init(cx, 2 * n + 1, rule));
  rule->left = pair[0].left + pair[1].left;
  for (int i = 0; i < rule->count; i++) {
    const rdc_rule *from = &pair[i % 2];
    bool same_end = (i / 2 < from->left) == (i < rule->left);
    rule->gap[i] = same_end ? from->gap[i / 2] : 2 - from->gap[i / 2];
    rule->weight[i] = (i % 2 ? share : 1 - share) * from->weight[i / 2];
  }
  return RDC_OK;
}

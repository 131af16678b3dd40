#include "approx/rule.h"

#include <lapacke.h>

#include "base/vector.h"

/* dsterf takes O(n^2) time with a large constant and cannot be interrupted. */
enum { MAX_EIGENVALUE_NODES = (1 << 15) + 1 };

rdc_status rdc_rule_init(rdc_context *cx, int count, rdc_rule *rule) {
  *rule = (rdc_rule){count, 0, RDC_NEW(cx, double, count), RDC_NEW(cx, double, count)};
  return cx->status;
}

double rdc_rule_node(const rdc_rule *rule, int i, double a, double b) {
  double distance = (b - a) / 2 * rule->gap[i];
  return i < rule->left ? a + distance : b - distance;
}

rdc_half rdc_rule_half(const rdc_rule *rule, rdc_weight w, int side) {
  return side == 0 ? (rdc_half){0, rule->left, rdc_mirror(w)}
                   : (rdc_half){rule->left, rule->count, w};
}

rdc_status rdc_nodes_by_eigenvalues(rdc_context *cx, rdc_weight w, double extra, rdc_rule *rule) {
  int n = rule->count;
  if (n > MAX_EIGENVALUE_NODES)
    return rdc_fail(cx, RDC_INVALID, "n is limited to %d for this rule and the weight {%g, %g}",
                    MAX_EIGENVALUE_NODES - 1, w.alpha, w.beta);
  double *diagonal = rule->gap, *beside = rule->weight;
  for (int k = 0; k < n; k++) {
    diagonal[k] = rdc_jacobi_a(w, k);
    beside[k] = rdc_jacobi_b(w, k + 1);
  }
  if (n > 1) beside[n - 2] = sqrt(beside[n - 2] * beside[n - 2] + extra);
  if (LAPACKE_dsterf_work(n, diagonal, beside) != 0)
    return rdc_fail(cx, RDC_UNRESOLVED, "LAPACK's dsterf did not converge on %d nodes", n);
  rule->left = 0;
  for (int i = 0; i < n; i++) {
    rule->left += diagonal[i] < 0;
    rule->gap[i] = 1 - fabs(diagonal[i]);
  }
  return RDC_OK;
}

rdc_status rdc_darboux_at_nodes(rdc_context *cx, rdc_weight w, int m, const rdc_rule *rule,
                                double *values) {
  for (int side = 0; side < 2; side++) {
    rdc_half half = rdc_rule_half(rule, w, side);
    rdc_recurrence *steps = rdc_recurrence_new(cx, half.w, m + 1);
    RDC_TRY(cx->status);
    for (int i = half.begin; i < half.end; i += RDC_LANES) {
      rdc_lanes at;
      rdc_lanes_start(&at, rdc_min(RDC_LANES, half.end - i), rule->gap + i);
      rdc_lanes_advance(&at, steps, m + 1);
      for (int l = 0; l < at.count; l++) values[i + l] = rdc_lanes_unscale(&at, l, at.sum[l], 2);
      RDC_TRY(rdc_tick(cx, 16.0 * m));
    }
    rdc_free(cx, steps);
  }
  return RDC_OK;
}

/* Osborne's own iteration takes n^2 sweeps over a banded matrix, so this is Newton's method on
 *
 *     F(u) = sum_ij |a_ij| exp(u_j - u_i).
 *
 * A step fits the differences u_i - u_j to given ones by weighted least squares, as the potentials
 * of a network of resistors do. The start fits them to log(|a_ij| / |a_ji|) / 2, with weights that
 * no similarity changes, and so is exact where symmetry can be had. */
#include "linalg/osborne.h"

#include "base/vector.h"

/* A step that changes no size by a twentieth is not worth taking. */
static const double SETTLED = 0.05;

/* Where the matrix is reducible there is no least sum, and each step gains a factor of about e. */
enum { MAX_STEPS = 24, MAX_HALVINGS = 8 };

/* Only the upper triangles are used. A flow is a weight times the u_i - u_j that it asks for. */
typedef struct {
  int n;
  double *weights, *flows;
} network;

/* The star-mesh transform. No weight is ever subtracted, so the weakest link keeps its digits. */
static void eliminate(network net, int k) {
  int n = net.n;
  double *w = net.weights + rdc_at(k, n), *f = net.flows + rdc_at(k, n);
  double total = w[k] = rdc_sum_abs(n - k - 1, w + k + 1);
  for (int i = k + 1; i < n && total > 0; i++) {
    size_t at = rdc_at(i, n) + i + 1;
    if (w[i] == 0) continue;
    rdc_add_scaled(n - i - 1, w[i] / total, w + i + 1, net.weights + at);
    rdc_add_scaled(n - i - 1, w[i] / total, f + i + 1, net.flows + at);
    rdc_add_scaled(n - i - 1, -f[i] / total, w + i + 1, net.flows + at);
  }
}

/* A node that is linked to no later one takes the potential of the next. */
static rdc_status find_potentials(rdc_context *cx, network net, double *u) {
  int n = net.n;
  for (int k = 0; k < n; k++) {
    eliminate(net, k);
    RDC_TRY(rdc_tick(cx, RDC_LOOP_WORK * (n - k) * (n - k)));
  }
  u[n - 1] = 0;
  for (int k = n - 2; k >= 0; k--) {
    const double *w = net.weights + rdc_at(k, n), *f = net.flows + rdc_at(k, n);
    u[k] = u[k + 1];
    for (int j = k + 1; j < n && w[k] > 0; j++) u[k] += (w[j] * (u[j] - u[k + 1]) + f[j]) / w[k];
  }
  return RDC_OK;
}

static double largest_log(int n, const double *logs, bool geometric) {
  double largest = -DBL_MAX;
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      double own = logs[rdc_at(i, n) + j];
      largest = fmax(largest, geometric ? (own + logs[rdc_at(j, n) + i]) / 2 : own);
    }
  return largest;
}

static void connect_nodes(network net, const double *logs, bool start) {
  int n = net.n;
  double top = largest_log(n, logs, start);
  for (int i = 0; i < n; i++)
    for (int j = i + 1; j < n; j++) {
      double own = logs[rdc_at(i, n) + j] - top, mirror = logs[rdc_at(j, n) + i] - top;
      double w = start ? exp((own + mirror) / 2) : exp(own) + exp(mirror);
      if (!(w > RDC_TINY)) w = 0;
      double difference = start ? (own - mirror) / 2 : tanh((own - mirror) / 2);
      net.weights[rdc_at(i, n) + j] = w;
      net.flows[rdc_at(i, n) + j] = w > 0 ? w * difference : 0;
    }
}

/* F(step), over exp(top). */
static double sum_after(int n, const double *logs, const double *step, double top) {
  double sum = 0;
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) sum += exp(logs[rdc_at(i, n) + j] + step[j] - step[i] - top);
  return sum;
}

/* Halves a step until it lowers F. Returns whether one is left that is worth taking. */
static bool damp(int n, const double *logs, double *step, const double *zeros) {
  if (!(rdc_largest(n, step) > SETTLED)) return false;
  double top = largest_log(n, logs, false), before = sum_after(n, logs, zeros, top);
  for (int k = 0; k < MAX_HALVINGS; k++) {
    if (sum_after(n, logs, step, top) < before) return true;
    rdc_scale(n, 0.5, step);
  }
  return false;
}

rdc_status rdc_balance_logarithms(rdc_context *cx, int n, double *logs, double *u) {
  size_t mark = rdc_mark(cx);
  network net = {n, RDC_NEW(cx, double, rdc_at(n, n)), RDC_NEW(cx, double, rdc_at(n, n))};
  double *step = RDC_NEW(cx, double, 2 * n);
  RDC_TRY(cx->status);
  rdc_fill(n, 0, u);
  for (int k = 0; k < MAX_STEPS; k++) {
    connect_nodes(net, logs, k == 0);
    RDC_TRY(find_potentials(cx, net, step));
    if (k > 0 && !damp(n, logs, step, step + n)) break;
    rdc_add_scaled(n, 1, step, u);
    for (int i = 0; i < n; i++)
      for (int j = 0; j < n; j++) logs[rdc_at(i, n) + j] += step[j] - step[i];
  }
  rdc_release(cx, mark);
  return RDC_OK;
}

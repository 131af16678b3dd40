/* By Weyl's law the half waves that mode k has on any stretch are in proportion to k. So the zeros
 * of an early mode tell where a late one has its waves. */
#include "goal/waves.h"

#include "base/vector.h"

/* The projection error of a kernel with a kink is below half the last eigenvalue from about 2.6
 * nodes for each half wave of its mode. */
static const double NODES_PER_HALF_WAVE = 2.8;

/* An early mode is half a wave short or long of the law, and its waves are of uneven length. */
static const double MARGIN = 1.04;

/* As a fraction of a mode: values whose signs may be those of its error. */
static const double FAINT = 1e-6;

/* The points at which a mode changes sign, in t. */
typedef struct {
  int count;
  double *at;
} zeros;

static int find_zeros(int count, const double *t, const double *v, double faint, double *at) {
  int found = 0;
  for (int j = 0, last = -1; j < count; j++) {
    if (!(fabs(v[j]) > faint)) continue;
    if (last >= 0 && (v[j] < 0) != (v[last] < 0))
      at[found++] = t[last] + (t[j] - t[last]) * v[last] / (v[last] - v[j]);
    last = j;
  }
  return found;
}

/* Those of the mode that has most on the unknown. */
static rdc_status find_most_zeros(const rdc_mesh *mesh, int unknown, const rdc_spectrum *few,
                                  zeros *most) {
  int first = mesh->starts[unknown].first, count = mesh->starts[unknown + 1].first - first;
  double *at = rdc_alloc_matrix(mesh->cx, 2, (size_t)count);
  RDC_TRY(mesh->cx->status);
  *most = (zeros){0, at + count};
  for (int k = 0; k < few->count * mesh->equation->parts; k++) {
    const double *v = few->vectors + rdc_at(k, mesh->size) + first;
    int found = find_zeros(count, mesh->t + first, v, FAINT * rdc_largest(count, v), at);
    if (found > most->count) rdc_copy(most->count = found, at, most->at);
  }
  return RDC_OK;
}

/* In half waves from the first zero. Beyond the outer zeros it goes on at the same rate. */
static double phase_at(zeros z, double t) {
  int k = 0;
  for (int next = z.count - 1; next - k > 1;) {
    int middle = (k + next) / 2;
    *(z.at[middle] <= t ? &k : &next) = middle;
  }
  return k + (t - z.at[k]) / (z.at[k + 1] - z.at[k]);
}

/* The Chebyshev coefficients of cos(theta s) on [-1, 1] are 2 J_n(theta), and interpolation doubles
 * the first that it drops. */
static bool can_hold(int order, double half_waves, double accuracy) {
  return order >= NODES_PER_HALF_WAVE * half_waves &&
         4 * jn(order, M_PI / 2 * half_waves) <= accuracy;
}

static rdc_status divide(rdc_mesh *mesh, rdc_panel *panel, double half_waves, double accuracy) {
  if (can_hold(panel->order, half_waves, accuracy)) return rdc_mesh_pass(mesh, panel);
  int parts = 1, order = RDC_LOW_ORDER;
  while (!can_hold(RDC_MAX_ORDER, half_waves / parts, accuracy)) parts++;
  while (!can_hold(order, half_waves / parts, accuracy)) order += RDC_LEAST_ORDER;
  double width = (panel->hi - panel->lo) / parts;
  if (rdc_order_limit(panel->lo, panel->lo + width) < order ||
      rdc_order_limit(panel->hi - width, panel->hi) < order ||
      rdc_domain_reaches_infinity(panel->domain, panel->lo, panel->hi))
    return rdc_mesh_pass(mesh, panel);
  /* What made the panel's order what it is may be at any place in it. */
  if (parts > 1) order = rdc_max(order, rdc_min(panel->order, RDC_MIDDLE_ORDER));
  for (int k = 0; k < parts; k++) {
    rdc_panel *part;
    RDC_TRY(rdc_mesh_add(mesh, panel, panel->lo + k * width,
                         k + 1 < parts ? panel->lo + (k + 1) * width : panel->hi, order, &part));
  }
  return RDC_OK;
}

/* The waves that the early modes have beyond their number are a carrier, which does not grow. */
static rdc_status divide_unknown(rdc_mesh *mesh, int unknown, const rdc_spectrum *few, int wanted,
                                 double accuracy) {
  const rdc_domain *domain = &mesh->equation->unknowns[unknown].domain;
  zeros z = {0};
  RDC_TRY(find_most_zeros(mesh, unknown, few, &z));
  double factor = 0;
  if (z.count >= 2) {
    double early = phase_at(z, domain->hi) - phase_at(z, domain->lo);
    double late = fmin(early * wanted / few->count, wanted + rdc_max(0, z.count - few->count));
    factor = MARGIN * late / early;
  }
  for (int k = mesh->starts[unknown].index; k < mesh->starts[unknown + 1].index; k++) {
    rdc_panel *panel = mesh->panels[k];
    double early = factor > 0 ? phase_at(z, panel->hi) - phase_at(z, panel->lo) : 0;
    RDC_TRY(divide(mesh, panel, factor * early, accuracy));
  }
  return RDC_OK;
}

rdc_status rdc_make_room_for_modes(rdc_mesh *mesh, const rdc_spectrum *few, int wanted,
                                   double accuracy) {
  for (int u = 0; u < mesh->equation->unknown_count; u++)
    RDC_TRY(divide_unknown(mesh, u, few, wanted, fmax(accuracy, DBL_EPSILON)));
  rdc_mesh_commit(mesh);
  return RDC_OK;
}

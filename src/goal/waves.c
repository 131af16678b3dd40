/* By Weyl's law the half waves that mode k has on any stretch are in proportion to k. So the zeros
 * of the early modes tell where a late one has its waves. */
#include "goal/waves.h"

#include "adapt/estimate.h"
#include "base/vector.h"

/* The projection error of a kernel with a kink is below half the last eigenvalue from about 2.6
 * nodes for each half wave of its mode. */
static const double NODES_PER_HALF_WAVE = 2.8;

/* An early mode is half a wave short or long of the law, and its waves are of uneven length. */
static const double MARGIN = 1.04;

/* As a fraction of a mode: values whose signs may be those of its error. */
static const double FAINT = 1e-6;

/* With fewer nodes than this for each half wave, the parts that a grading makes, whose orders are
 * low, would not hold them. */
enum { CROWDED = 6 };

/* The function through some ascending points, which goes on straight beyond them. */
static double interpolate(int count, const double *from, const double *to, double at) {
  int k = rdc_last_up_to(count - 1, from, at);
  return to[k] + (to[k + 1] - to[k]) * ((at - from[k]) / (from[k + 1] - from[k]));
}

/* The half waves of the last mode that is wanted, up to each node of one unknown. */
typedef struct {
  int count;
  const double *t;
  double *phase;
  double accuracy;
} forecast;

static double half_waves_on(const forecast *late, double lo, double hi) {
  return interpolate(late->count, late->t, late->phase, hi) -
         interpolate(late->count, late->t, late->phase, lo);
}

static int find_zeros(int count, const double *t, const double *v, double *at) {
  double faint = FAINT * rdc_largest(count, v);
  int found = 0;
  for (int j = 0, last = -1; j < count; j++) {
    if (!(fabs(v[j]) > faint)) continue;
    if (last >= 0 && (v[j] < 0) != (v[last] < 0))
      at[found++] = t[last] + (t[j] - t[last]) * v[last] / (v[last] - v[j]);
    last = j;
  }
  return found;
}

/* The half waves from a zero to an end go on as those before it, but a finite end is within one. */
static double beyond(double inner, double zero, double end, bool finite) {
  double half_waves = (end - zero) / (zero - inner);
  return finite ? fmin(1, half_waves) : half_waves;
}

/* `at` has the zeros, with room before and after them. */
static void add_phase(const rdc_domain *domain, int zeros, double *at, double *phases,
                      forecast *late) {
  at[0] = domain->lo, at[zeros + 1] = domain->hi;
  for (int j = 1; j <= zeros; j++) phases[j] = j;
  phases[0] = 1 - beyond(at[2], at[1], at[0], isfinite(domain->a));
  phases[zeros + 1] = zeros + beyond(at[zeros - 1], at[zeros], at[zeros + 1], isfinite(domain->b));
  for (int j = 0; j < late->count; j++)
    late->phase[j] += interpolate(zeros + 2, at, phases, late->t[j]);
}

/* Those of the later half of the modes, since the zeros of one may be uneven. Sets *most to the
 * most zeros that any has. */
static rdc_status add_phases(const rdc_mesh *mesh, int unknown, const rdc_spectrum *few,
                             forecast *late, int *most) {
  int vectors = few->count * mesh->equation->parts, room = late->count + 1;
  double *at = rdc_alloc_matrix(mesh->cx, 2, (size_t)room);
  RDC_TRY(mesh->cx->status);
  *most = 0;
  for (int k = vectors / 2; k < vectors; k++) {
    const double *v = few->vectors + rdc_at(k, mesh->size) + mesh->starts[unknown].first;
    int zeros = find_zeros(late->count, late->t, v, at + 1);
    if (zeros >= 2)
      add_phase(&mesh->equation->unknowns[unknown].domain, zeros, at, at + room, late);
    *most = rdc_max(*most, zeros);
  }
  return RDC_OK;
}

/* The Chebyshev coefficients of cos(theta s) on [-1, 1] are 2 J_n(theta), and interpolation doubles
 * the first that it drops. */
static bool can_hold(int order, double half_waves, double accuracy) {
  return order >= NODES_PER_HALF_WAVE * half_waves &&
         4 * jn(order, M_PI / 2 * half_waves) <= accuracy;
}

/* Of the parts of a panel that have equal shares of the waves. */
static double edge_of(const forecast *late, const rdc_panel *panel, int k, int parts) {
  if (k == 0 || k == parts) return k == 0 ? panel->lo : panel->hi;
  double phase = interpolate(late->count, late->t, late->phase, panel->lo) +
                 half_waves_on(late, panel->lo, panel->hi) * k / parts;
  return interpolate(late->count, late->phase, late->t, phase);
}

static rdc_status divide(rdc_mesh *mesh, rdc_panel *panel, const forecast *late) {
  double half_waves = half_waves_on(late, panel->lo, panel->hi);
  if (!(half_waves > 0) || can_hold(panel->order, half_waves, late->accuracy) ||
      rdc_domain_reaches_infinity(panel->domain, panel->lo, panel->hi))
    return rdc_mesh_pass(mesh, panel);
  int parts = 1, order = RDC_LOW_ORDER;
  while (!can_hold(RDC_MAX_ORDER, half_waves / parts, late->accuracy)) parts++;
  while (!can_hold(order, half_waves / parts, late->accuracy)) order += RDC_LEAST_ORDER;
  for (int k = 0; k < parts; k++)
    if (rdc_order_limit(edge_of(late, panel, k, parts), edge_of(late, panel, k + 1, parts)) < order)
      return rdc_mesh_pass(mesh, panel);
  for (int k = 0; k < parts; k++) {
    rdc_panel *part;
    RDC_TRY(rdc_mesh_add(mesh, panel, edge_of(late, panel, k, parts),
                         edge_of(late, panel, k + 1, parts), order, &part));
  }
  return RDC_OK;
}

/* The waves that the early modes have beyond their number are a carrier, which does not grow. */
static rdc_status divide_unknown(rdc_mesh *mesh, int unknown, const rdc_spectrum *few, int wanted,
                                 double accuracy) {
  const rdc_position *start = &mesh->starts[unknown];
  const rdc_domain *domain = &mesh->equation->unknowns[unknown].domain;
  int count = start[1].first - start->first, zeros;
  forecast late = {count, mesh->t + start->first, RDC_NEW(mesh->cx, double, count), accuracy};
  RDC_TRY(add_phases(mesh, unknown, few, &late, &zeros));
  double all = fmin((zeros + 0.5) * wanted / few->count, wanted + rdc_max(0, zeros - few->count));
  if (zeros >= 2)
    rdc_scale(count, MARGIN * all / half_waves_on(&late, domain->lo, domain->hi), late.phase);
  for (int k = start->index; k < start[1].index; k++) RDC_TRY(divide(mesh, mesh->panels[k], &late));
  return RDC_OK;
}

rdc_status rdc_make_room_for_modes(rdc_mesh *mesh, const rdc_spectrum *few, int wanted,
                                   double accuracy) {
  for (int u = 0; u < mesh->equation->unknown_count; u++)
    RDC_TRY(divide_unknown(mesh, u, few, wanted, fmax(accuracy, DBL_EPSILON)));
  rdc_mesh_commit(mesh);
  return RDC_OK;
}

void rdc_bisect_for_waves(const rdc_mesh *mesh, rdc_residuals *set, bool *bisect) {
  for (int k = 0; k < mesh->count; k++) {
    const rdc_panel *panel = mesh->panels[k];
    rdc_panel_residual *residual = &set->panels[k];
    if (residual->bound > residual->target && rdc_is_curable(panel, residual) &&
        rdc_is_empty(residual->locus.missed) &&
        CROWDED * rdc_count_turns(mesh, set, panel, 0) >= panel->order)
      bisect[k] = true, residual->target = INFINITY;
  }
}

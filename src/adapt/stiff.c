/* Collocation at Gauss nodes is A-stable, but does not damp what it cannot resolve. An error at the
 * start of a stiff panel is a layer that lies before its first node. It leaves a multiple of the
 * nodes' polynomial as the residual, which is as large at the panel's other end, and so goes on.
 * Only the panel that began it, the *head*, needs refining, as a step-size control would find. */
#include "adapt/stiff.h"

#include "adapt/finest.h"

/* A panel is stiff if the integral up to its first node takes this part off the value there. It
 * then damps an error by less than a few digits. */
static const double STIFF = 1.0 / 32;

/* A residual is inherited if it is that multiple, and is no larger than before, to within this
 * part.
 */
static const double LIKENESS = 1.0 / 8;

/* After an error of this part of the solution, a nonlinear equation's residuals have no shape. They
 * are then taken to be inherited where nothing at all is damped. */
static const double LOST = 1e-3, VERY_STIFF = 2;

static double nodes_polynomial(const rdc_panel *panel, double t) {
  double product = 1;
  for (int j = 0; j < panel->order; j++)
    product *= (t - panel->gauss.nodes[j]) / (panel->tests[0] - panel->gauss.nodes[j]);
  return product;
}

/* The test point before the panel's first is the last of the panel before it. */
static bool looks_inherited(const rdc_mesh *mesh, const rdc_residuals *set,
                            const rdc_panel *panel) {
  const double *r =
      set->r + rdc_at(set->panels[panel->at.index].function, mesh->points) + panel->at.first_test;
  bool alike = r[0] / r[-1] > 0 && r[0] / r[-1] < 1 + LIKENESS;
  for (int i = 1; alike && i < panel->test_count; i++)
    alike = fabs(r[i] - r[0] * nodes_polynomial(panel, panel->tests[i])) < LIKENESS * fabs(r[0]);
  return alike;
}

/* Where unknowns share their panels, those that are `stride` apart count as one. */
typedef struct {
  const rdc_mesh *mesh;
  rdc_propagation of;
  int stride;
} lineage;

static bool is_pending(const lineage *own, int k, double above) {
  for (; k < own->mesh->count; k += own->stride) {
    const rdc_panel_residual *residual = &own->of.sets->panels[k];
    if (rdc_is_curable(own->mesh->panels[k], residual) && residual->bound > residual->target &&
        residual->largest > above * residual->size)
      return true;
  }
  return false;
}

static rdc_status is_heir(const lineage *own, int k, bool lost, bool *heir) {
  const rdc_panel *panel = own->mesh->panels[k];
  bool shapeless = lost && !panel->end[0].sharp && !rdc_is_linear(own->mesh->equation),
       alike = false;
  for (int j = k; j < own->mesh->count && !alike; j += own->stride)
    alike = looks_inherited(own->mesh, own->of.sets, own->mesh->panels[j]);
  double stiffness = 0;
  if (alike || shapeless) RDC_TRY(rdc_find_stiffness(own->mesh, own->of.linear, panel, &stiffness));
  *heir = stiffness > (alike ? STIFF : VERY_STIFF);
  return RDC_OK;
}

/* If the head follows a run of panels that are as fine, the solution is that fine for long, and
 * half as many after it are refined whatever they look like. So the mesh can grow geometrically, in
 * few rounds. */
static int run_before(const rdc_mesh *mesh, int head) {
  const rdc_panel *panel = mesh->panels[head];
  int k = head;
  while (k > mesh->starts[panel->unknown].index) {
    double ratio = (panel->hi - panel->lo) / (mesh->panels[k - 1]->hi - mesh->panels[k - 1]->lo);
    if (ratio < 1 - LIKENESS) break;
    k--;
  }
  return head - k;
}

rdc_status rdc_spare_heirs(const rdc_mesh *mesh, rdc_propagation of) {
  int count = rdc_shares_panels(mesh->equation) ? mesh->starts[1].index : mesh->count;
  lineage own = {mesh, of, count};
  bool after_head = false, lost = false;
  for (int k = 0, exempt = 0; k < count && mesh->wants_tests; k++) {
    if (k == mesh->starts[mesh->panels[k]->unknown].index) after_head = lost = false, exempt = 0;
    bool heir = false;
    if (after_head && k >= exempt) RDC_TRY(is_heir(&own, k, lost, &heir));
    for (int j = k; heir && j < mesh->count; j += count)
      for (int s = 0; s < of.count; s++) of.sets[s].panels[j].target = INFINITY;
    if (heir) continue;
    bool pending = is_pending(&own, k, 0);
    if (pending && !after_head) exempt = k + 1 + run_before(mesh, k) / 2;
    after_head = pending;
    lost |= !mesh->panels[k]->sliver && is_pending(&own, k, LOST);
  }
  return RDC_OK;
}

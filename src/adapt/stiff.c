/* Collocation at Gauss nodes is A-stable, but does not damp what it cannot resolve. An error at the
 * start of a stiff panel is a layer that lies before its first node. It leaves a multiple of the
 * nodes' polynomial as the residual, which is as large at the panel's other end, and so goes on.
 * Only the panel that began it needs refining, as a step-size control would find. */
#include "adapt/stiff.h"

/* A panel is stiff if the integral up to its first node is this part of the value there. It then
 * damps an error by less than a few digits. */
static const double STIFF = 1.0 / 32;

/* A residual is inherited if it is that multiple, and is no larger than before, to within this
 * part. */
static const double LIKENESS = 1.0 / 8;

static rdc_status is_stiff(const rdc_mesh *mesh, const rdc_linearisation *linear,
                           const rdc_panel *panel, bool *stiff) {
  const rdc_discrete *discrete = linear->discrete;
  const rdc_equation *equation = mesh->equation;
  *stiff = false;
  for (int k = 0; k < rdc_components(equation) && !*stiff; k++) {
    int unknown = k / equation->parts;
    if (!rdc_same_interval(equation, unknown, panel->unknown)) continue;
    const rdc_panel *beside = rdc_panel_at(mesh, unknown, panel->gauss.nodes[0]);
    int row = panel->at.first, column = k % equation->parts * discrete->size + beside->at.first;
    double entry = 0;
    RDC_TRY(linear->op.add_window(
        &linear->op, mesh->cx,
        &(rdc_window){{row, row + 1}, {column, column + 1}, false, 1, &(double){1}, 1, &entry, 1}));
    *stiff = fabs(entry) > STIFF;
  }
  return RDC_OK;
}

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

rdc_status rdc_spare_heirs(const rdc_mesh *mesh, const rdc_linearisation *linear,
                           rdc_residuals *set) {
  bool pending = false; /* the panel before is to be refined, or is an heir */
  for (int k = 0; k < mesh->count && mesh->wants_tests; k++) {
    const rdc_panel *panel = mesh->panels[k];
    rdc_panel_residual *residual = &set->panels[k];
    bool heir =
        pending && k > mesh->starts[panel->unknown].index && looks_inherited(mesh, set, panel);
    if (heir) RDC_TRY(is_stiff(mesh, linear, panel, &heir));
    if (heir) residual->target = INFINITY;
    pending = heir || (rdc_is_curable(panel, residual) && residual->bound > residual->target);
  }
  return RDC_OK;
}

/* The scale of an error is max |F|. An unbounded F has no such thing: its largest sample says only
 * how far the mesh has gone, and would excuse any error elsewhere. Its scale is the mean of |F|,
 * taken in x, since a change of variable must not change what the tolerance means. */
#include "adapt/scale.h"

#include "approx/resolution.h"

/* From a point's width to a sliver's, a logarithm grows by less than this, and its largest sample
 * is still a fair scale. A power below -0.1 grows by more. */
static const double UNBOUNDED_GROWTH = 4;

static double share_of(const rdc_panel *panel) {
  return rdc_domain_share(panel->domain, panel->lo, panel->hi);
}

bool rdc_is_unbounded(const rdc_mesh *mesh, int unknown, const double *F) {
  double in_slivers = 0, away = 0;
  for (int k = mesh->starts[unknown].index; k < mesh->starts[unknown + 1].index; k++) {
    const rdc_panel *panel = mesh->panels[k];
    if (panel->sliver)
      in_slivers = fmax(in_slivers, rdc_largest_at_nodes(panel, F));
    else if (share_of(panel) > RDC_POINT_WIDTH)
      away = fmax(away, rdc_largest_at_nodes(panel, F));
  }
  return in_slivers > UNBOUNDED_GROWTH * away;
}

/* If most of the mean comes from a point, F has none, and its size on the widest panel serves. */
static double mean_of(const rdc_mesh *mesh, int unknown, const double *F) {
  double at_points = 0, away = 0, widest = 0, on_widest = 0;
  for (int k = mesh->starts[unknown].index; k < mesh->starts[unknown + 1].index; k++) {
    const rdc_panel *panel = mesh->panels[k];
    double share = share_of(panel), size = rdc_largest_at_nodes(panel, F);
    if (panel->sliver || size == 0) continue;
    *(share > RDC_POINT_WIDTH ? &away : &at_points) += share * size;
    if (share > widest) widest = share, on_widest = size;
  }
  return at_points > away ? on_widest : at_points + away;
}

double rdc_error_scale(const rdc_mesh *mesh, int unknown, const double *F, bool tests) {
  const rdc_position *start = &mesh->starts[unknown];
  double scale = rdc_is_unbounded(mesh, unknown, F) ? mean_of(mesh, unknown, F) : 0;
  if (scale == 0)
    scale = fmax(rdc_largest(start[1].first - start->first, F + start->first),
                 tests ? rdc_largest(start[1].first_test - start->first_test, F + start->first_test)
                       : 0);
  return scale == 0 ? 1 : fmax(RDC_TINY, scale);
}

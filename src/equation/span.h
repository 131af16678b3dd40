/* Runs of panels, and the one rule by which they are halved. */
#ifndef RDC_EQUATION_SPAN_H
#define RDC_EQUATION_SPAN_H

#include "equation/mesh.h"
#include "linalg/window.h"

/* Panels of one unknown, from `first` up to `end`. */
typedef struct {
  rdc_position first, end;
  rdc_interval t;
} rdc_span;

static inline int rdc_span_panels(const rdc_span *s) { return s->end.index - s->first.index; }
static inline int rdc_span_nodes(const rdc_span *s) { return s->end.first - s->first.first; }

static inline const rdc_panel *rdc_span_panel(const rdc_mesh *mesh, const rdc_span *s, int k) {
  return mesh->panels[s->first.index + k];
}

/* Its nodes or its test points, among the mesh's points. */
static inline rdc_range rdc_span_points(const rdc_span *s, bool tests) {
  return tests ? (rdc_range){s->first.first_test, s->end.first_test}
               : (rdc_range){s->first.first, s->end.first};
}

rdc_span rdc_span_of_unknown(const rdc_mesh *mesh, int unknown);

/* Whether it has several panels, and more nodes than one may have. */
bool rdc_span_is_large(const rdc_span *span);

/* At the edge that is nearest to its middle, which as a rule is the same on a finer mesh. The span
 * has several panels. */
void rdc_halve_span(const rdc_mesh *mesh, const rdc_span *span, rdc_span halves[2]);

/* The clusters of a vector over the nodes with all its parts, in scratch memory. */
rdc_status rdc_cluster_mesh(const rdc_mesh *mesh, const rdc_cluster **root);

#endif

#include "adapt/candidate.h"

#include "adapt/edge_value.h"
#include "approx/series.h"
#include "base/vector.h"

static rdc_status sample_residual(rdc_sampler *self, rdc_context *cx, int count, const double *t,
                                  const double *none, double *values) {
  const rdc_candidate *p = (rdc_candidate *)self;
  const rdc_mesh *mesh = &p->c->mesh;
  int function = p->residual.function;
  double error;
  (void)cx, (void)none;
  RDC_TRY(rdc_evaluate_set(p->c, p->set, function, 1, p->panel->unknown, count, t, values, &error));
  for (int i = 0; i < count; i++)
    values[i] = (values[i] - rdc_polynomial_at(mesh, p->set, function, p->panel, t[i])) /
                rdc_unit_of(mesh, p->set, function);
  return RDC_OK;
}

rdc_candidate rdc_candidate_of(rdc_collocation *c, const rdc_residuals *set, rdc_panel *panel) {
  return (rdc_candidate){.sampler = {.name = "the residual", .points = sample_residual},
                         .c = c,
                         .set = set,
                         .panel = panel,
                         .residual = set->panels[panel->at.index]};
}

double rdc_largest_at_tests(const rdc_candidate *p, int first, int count) {
  const double *r = p->set->r + rdc_at(p->residual.function, p->c->mesh.points);
  return rdc_largest(count, r + p->panel->at.first_test + first) /
         rdc_unit_of(&p->c->mesh, p->set, p->residual.function);
}

double rdc_outer_residual(const rdc_candidate *p, int side) {
  return rdc_largest_at_tests(p, side * (p->panel->test_count - 1), 1);
}

double rdc_inner_residual(const rdc_candidate *p) {
  return rdc_largest_at_tests(p, 1, p->panel->test_count - 2);
}

/* What an order would miss of the panel's polynomial on a part. */
static double loss_on(const rdc_candidate *p, double lo, double hi, int order) {
  const rdc_mesh *mesh = &p->c->mesh;
  int function = p->residual.function;
  double values[RDC_MAX_ORDER + 2];
  rdc_place_chebyshev_zeros((rdc_interval){lo, hi}, order + 2, values);
  for (int j = 0; j < order + 2; j++)
    values[j] = rdc_polynomial_at(mesh, p->set, function, p->panel, values[j]);
  return rdc_last_coefficients(order + 2, values) / rdc_unit_of(mesh, p->set, function);
}

/* A panel that is cut for one small feature may be full of waves, which its parts must still hold.
 */
rdc_status rdc_add_part(rdc_candidate *p, double lo, double hi, int order, rdc_panel **part) {
  while (order < p->panel->order && loss_on(p, lo, hi, order) > p->residual.largest) order *= 2;
  RDC_TRY(rdc_mesh_add(&p->c->mesh, p->panel, lo, hi, order, part));
  (*part)->parent_residual = p->residual.largest;
  p->done = true;
  return RDC_OK;
}

rdc_status rdc_split_at(rdc_candidate *p, double at, int order, bool sharp) {
  rdc_panel *left, *right;
  RDC_TRY(rdc_add_part(p, p->panel->lo, at, order, &left));
  RDC_TRY(rdc_add_part(p, at, p->panel->hi, order, &right));
  left->end[1].sharp = right->end[0].sharp = sharp;
  left->end[0].levels = right->end[1].levels = 0;
  return RDC_OK;
}

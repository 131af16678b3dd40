#include "fixed/vanishing.h"

#include "approx/rational.h"
#include "base/vector.h"
#include "equation/quotient.h"

/* A coefficient that is so much smaller than at the nodes nearby would cost half the digits. */
static const double VANISHING = 1e-8;

/* The part of the gap by which the row moves. There r_j of its node is still about 0.9, and the
 * coefficient is comparable with that at the neighbours. */
static const double SHIFT = 0.25;

typedef struct {
  rdc_operator op;
  const rdc_operator *inner;
  rdc_moved_row moved;
} restored_operator;

typedef struct {
  rdc_sampler sampler, *g;
  rdc_sampler_parts c;
  const rdc_interpolant *f;
} guarded_rhs;

rdc_status rdc_find_vanishing(rdc_context *cx, rdc_sampler_parts c, int count, const double *x,
                              int *node) {
  *node = -1;
  if (!c.part[0]) return RDC_OK;
  double *moduli = rdc_alloc_matrix(cx, 1, (size_t)count), least = VANISHING;
  RDC_TRY(cx->status);
  RDC_TRY(rdc_sample_moduli(cx, c, count, x, moduli));
  for (int i = 0; i < count; i++) {
    double beside = i > 0 && i < count - 1 ? fmin(moduli[i - 1], moduli[i + 1]) : 0;
    double ratio = moduli[i] == 0 ? 0 : moduli[i] / beside;
    if (ratio < least) least = ratio, *node = i;
  }
  rdc_free(cx, moduli);
  return RDC_OK;
}

rdc_status rdc_move_row(rdc_context *cx, rdc_sampler_parts c, const rdc_interpolant *shape,
                        rdc_moved_row *moved) {
  const double *x = rdc_nodes(shape);
  int size = shape->count, k, other;
  *moved = (rdc_moved_row){0};
  RDC_TRY(rdc_find_vanishing(cx, c, size, x, &k));
  if (k < 0) return RDC_OK;
  double *rows = RDC_NEW(cx, double, size), *r = RDC_NEW(cx, double, size);
  RDC_TRY(cx->status);
  rdc_copy(size, x, rows);
  rows[k] += SHIFT * (x[k < size - 1 ? k + 1 : k - 1] - x[k]);
  RDC_TRY(rdc_find_vanishing(cx, c, size, rows, &other));
  if (other >= 0)
    return rdc_fail(cx, RDC_INVALID,
                    "'%s' vanishes both at the node x = %.16g and at %.16g; unless it does so on "
                    "a whole interval, use another n",
                    c.part[0]->name, x[k], rows[other]);
  RDC_TRY(rdc_rational_basis(cx, shape, 1, rows + k, r));
  double own = r[k];
  r[k] = -1;
  rdc_scale(size, -1 / own, r);
  *moved = (rdc_moved_row){k, size, rows, r};
  return RDC_OK;
}

void rdc_restore_row(const rdc_moved_row *moved, double *values) {
  if (moved->rows) values[moved->node] = rdc_dot(moved->size, moved->weights, values);
}

static rdc_status apply(const rdc_operator *self, rdc_context *cx, int count, const double *v,
                        double *out) {
  const restored_operator *own = (const restored_operator *)self;
  RDC_TRY(own->inner->apply(own->inner, cx, count, v, out));
  for (int k = 0; k < count; k++) rdc_restore_row(&own->moved, out + rdc_at(k, self->rows));
  return RDC_OK;
}

static rdc_status form(const rdc_operator *self, rdc_context *cx, double *a) {
  const restored_operator *own = (const restored_operator *)self;
  int node = own->moved.node, columns = self->columns;
  double *row = a + rdc_at(node, columns);
  RDC_TRY(own->inner->form(own->inner, cx, a));
  rdc_scale(columns, own->moved.weights[node], row);
  for (int i = 0; i < self->rows; i++)
    if (i != node) rdc_add_scaled(columns, own->moved.weights[i], a + rdc_at(i, columns), row);
  return RDC_OK;
}

rdc_status rdc_restore_operator(rdc_context *cx, const rdc_moved_row *moved,
                                const rdc_operator **op) {
  if (!moved->rows) return RDC_OK;
  restored_operator *own = RDC_NEW(cx, restored_operator, 1);
  RDC_TRY(cx->status);
  const rdc_operator *inner = *op;
  *own = (restored_operator){
      {inner->rows, inner->columns, apply, inner->form ? form : NULL, .defect = inner->defect},
      inner,
      *moved};
  *op = &own->op;
  return RDC_OK;
}

static rdc_status guarded_points(rdc_sampler *self, rdc_context *cx, int count, const double *x,
                                 const double *y, double *values) {
  const guarded_rhs *own = (guarded_rhs *)self;
  double *nodes = rdc_alloc_matrix(cx, 2, (size_t)count);
  RDC_TRY(cx->status);
  double *beside = nodes + count;
  for (int i = 0; i < count; i++) nodes[i] = rdc_nodes(own->f)[rdc_nearest_node(own->f, x[i])];
  RDC_TRY(rdc_sample_moduli(cx, own->c, count, nodes, beside));
  RDC_TRY(rdc_sample_moduli(cx, own->c, count, x, values));
  for (int i = 0; i < count; i++)
    if (values[i] < VANISHING * beside[i])
      return rdc_fail(cx, RDC_INVALID,
                      "Nystrom's formula divides by 'coefficient', which vanishes at x = %.16g; "
                      "use method 'rdc', 'rc', 'mn' or 'adaptive'",
                      x[i]);
  rdc_free(cx, nodes);
  return rdc_sample(cx, own->g, count, x, y, values);
}

rdc_status rdc_guard_formula(rdc_context *cx, rdc_sampler_parts c, const rdc_interpolant *f,
                             rdc_sampler **g) {
  if (!c.part[0]) return RDC_OK;
  guarded_rhs *own = RDC_NEW(cx, guarded_rhs, 1);
  RDC_TRY(cx->status);
  *own = (guarded_rhs){{.name = (*g)->name, .points = guarded_points}, *g, c, f};
  *g = &own->sampler;
  return RDC_OK;
}

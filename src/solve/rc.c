/* Rational Collocation, with the integrals really computed:
 *
 *     A_ij = int h(x_i, y) r_j(y) w(y) dy.
 *
 * On a short enough panel every r_j is a polynomial to rounding. So A is the sum over such panels
 * of the kernel's moments times the values of the r_j at the panel's nodes. */
#include "approx/rational.h"
#include "base/vector.h"
#include "solve/dense.h"
#include "solve/methods.h"
#include "solve/quadrature/quadrature.h"

enum { ORDER = RDC_MAX_ORDER, GAPS_PER_PANEL = 16, CHECKS = 3, MAX_HALVINGS = 12 };

static const double TOLERANCE = 1e-14; /* asked of the quadrature, relative to the norm of A */
static const double ACCURACY = 1e-10;  /* without which the method refuses */

typedef struct {
  rdc_quadrature q;
  const rdc_interpolant *shape;
  double *a, *row_errors;
  double *basis, *moments, *errors; /* of the panel in hand */
} assembly;

/* Whether the panel's polynomials match the r_j at a few points besides the nodes. */
static rdc_status sample_basis(assembly *own, const rdc_gauss_panel *on, bool *resolved) {
  static const double place[CHECKS] = {0.001, 0.471, 0.999};
  int size = own->shape->count;
  double y[ORDER + CHECKS], *checked = own->basis + rdc_at(ORDER, size), lo = on->panel.lo;
  double hi = on->panel.hi;
  rdc_copy(ORDER, on->nodes, y);
  for (int k = 0; k < CHECKS; k++) y[ORDER + k] = lo + (hi - lo) * place[k];
  RDC_TRY(rdc_rational_basis(own->q.cx, own->shape, ORDER + CHECKS, y, own->basis));
  double largest = rdc_largest(CHECKS * size, checked);
  for (int k = 0; k < CHECKS; k++) {
    double lagrange[ORDER];
    rdc_panel_basis(&on->panel, (y[ORDER + k] - lo) / (hi - lo), lagrange);
    for (int l = 0; l < ORDER; l++)
      rdc_add_scaled(size, -lagrange[l], own->basis + rdc_at(l, size), checked + rdc_at(k, size));
  }
  /* The r_j themselves are good to about n times the rounding unit. */
  *resolved =
      rdc_largest(CHECKS * size, checked) <= (256 + 8 * size) * DBL_EPSILON * fmax(1, largest);
  return RDC_OK;
}

static rdc_status add_panel(assembly *own, double lo, double hi, int halvings) {
  int size = own->shape->count;
  rdc_gauss_panel on;
  bool resolved;
  RDC_TRY(rdc_gauss_panel_init(&own->q, lo, hi, ORDER, &on));
  RDC_TRY(sample_basis(own, &on, &resolved));
  if (!resolved) {
    if (halvings == MAX_HALVINGS || hi - lo < 1e4 * rdc_spacing(lo, hi))
      return rdc_fail(own->q.cx, RDC_UNRESOLVED,
                      "method 'rc' loses its basis to rounding near y = %.9g; use a smaller n or "
                      "the adaptive method",
                      lo);
    RDC_TRY(add_panel(own, lo, lo + (hi - lo) / 2, halvings + 1));
    return add_panel(own, lo + (hi - lo) / 2, hi, halvings + 1);
  }
  RDC_TRY(rdc_moments(&own->q, &on.panel,
                      (rdc_rows){rdc_nodes(own->shape), own->moments, own->errors, ORDER, 1}, size,
                      NULL));
  rdc_add_scaled(size, 1, own->errors, own->row_errors);
  rdc_add_product(size, ORDER, size, own->moments, own->basis, own->a);
  return rdc_tick(own->q.cx, 4.0 * size * size);
}

static rdc_status assemble(assembly *own, int m) {
  const rdc_interpolant *shape = own->shape;
  int size = shape->count, gaps = GAPS_PER_PANEL * size / (size + m);
  int panels = (size + gaps - 1) / gaps;
  double lo = shape->domain.a;
  for (int k = 1; k <= panels; k++) {
    int j = (int)((long long)size * k / panels);
    double hi = k < panels ? (rdc_nodes(shape)[j - 1] + rdc_nodes(shape)[j]) / 2 : shape->domain.b;
    RDC_TRY(add_panel(own, lo, hi, 0));
    lo = hi;
  }
  return RDC_OK;
}

static rdc_status check_accuracy(rdc_context *cx, const assembly *own) {
  int size = own->shape->count;
  double norm = 0, error = rdc_largest(size, own->row_errors);
  for (int i = 0; i < size; i++)
    norm = rdc_worse(norm, rdc_sum_abs(size, own->a + rdc_at(i, size)));
  if (error <= ACCURACY * norm && !own->q.divergent.met) return RDC_OK;
  char cause[RDC_MESSAGE_SIZE / 2];
  rdc_quadrature_explain(&own->q, cause, sizeof cause);
  return rdc_fail(cx, RDC_UNRESOLVED,
                  "method 'rc' could not integrate to its accuracy of %.0e, and reached %.1e: %s",
                  ACCURACY, error / norm, cause);
}

rdc_status rdc_discretise_rc(rdc_context *cx, const rdc_job *job, bool dense, rdc_system *system) {
  int size = job->options.n + 1;
  rdc_rule gauss;
  assembly own;
  RDC_TRY(rdc_operator_fits(cx, size, size, dense));
  own.a = RDC_NEW(cx, double, rdc_at(size, size));
  own.basis = rdc_alloc_matrix(cx, ORDER + CHECKS, (size_t)size);
  own.moments = rdc_alloc_matrix(cx, (size_t)size, ORDER);
  own.errors = RDC_NEW(cx, double, size), own.row_errors = RDC_NEW(cx, double, size);
  system->op = RDC_NEW(cx, rdc_operator, 1);
  RDC_TRY(cx->status);
  RDC_TRY(rdc_rational_system(cx, job, &gauss, system));
  RDC_TRY(rdc_quadrature_init(cx, &job->problem, &own.q));
  own.q.relative = TOLERANCE;
  own.shape = system->shape;
  rdc_status status = assemble(&own, job->options.m);
  if (status == RDC_BUDGET)
    return rdc_fail(cx, status, "method 'rc' could not integrate to its accuracy, because %s",
                    cx->message);
  RDC_TRY(status);
  *system->op = rdc_operator_of_matrix(size, own.a, size);
  return check_accuracy(cx, &own);
}

/* Rational Collocation, with the integrals really computed:
 *
 *     A_ij = int h(x_i, y) r_j(y) w(y) dy.
 *
 * On a short enough panel every r_j is a polynomial to rounding. So A is the sum over such panels
 * of the kernel's moments times the values of the r_j at the panel's nodes. */
#include "approx/rational.h"
#include "base/vector.h"
#include "fixed/operators.h"
#include "fixed/schemes.h"
#include "quad/integral.h"
#include "quad/moments.h"

enum { ORDER = RDC_MAX_ORDER };

/* Across 16 gaps between its nodes a polynomial r_j has eight waves, which 64 nodes resolve to
 * rounding. Its denominator adds to that in proportion to m. */
enum { GAPS_PER_PANEL = 16 };

/* The basis is checked beside both ends of a panel and near its middle. It is good to a few hundred
 * roundings, and a few more for each of its nodes. */
enum { CHECKS = 3 };
static const double CHECK_PLACES[CHECKS] = {0.001, 0.471, 0.999};
static const double BASIS_ROUNDING = 256 * DBL_EPSILON, ROUNDING_PER_NODE = 8 * DBL_EPSILON;

/* A panel that fails after so many halvings, or has so few numbers that its nodes would merge, is
 * failing by rounding. */
static const double MAX_HALVINGS = 12, LEAST_SPACINGS = 1e4;

/* Relative to the norm of A. The method refuses an error that the default tol would. */
static const double ACCURACY = 1e-10;

typedef struct {
  rdc_quadrature q;
  const rdc_interpolant *shape;
  double *rows; /* in the coordinate of the kernel's domain */
  double *a, *row_errors;
  double *basis, *moments, *errors; /* of the panel in hand */
} assembly;

/* Whether the panel's polynomials match the r_j at a few points besides the nodes. */
static rdc_status sample_basis(assembly *own, const rdc_gauss_basis *on, bool *resolved) {
  int size = own->shape->count;
  double y[ORDER + CHECKS], *checked = own->basis + rdc_at(ORDER, size), lo = on->basis.lo;
  double hi = on->basis.hi;
  rdc_copy(ORDER, on->nodes, y);
  for (int k = 0; k < CHECKS; k++) y[ORDER + k] = lo + (hi - lo) * CHECK_PLACES[k];
  RDC_TRY(rdc_rational_basis(own->q.cx, own->shape, ORDER + CHECKS, y, own->basis));
  double largest = rdc_largest(CHECKS * size, checked);
  for (int k = 0; k < CHECKS; k++) {
    double lagrange[ORDER];
    rdc_basis_at(&on->basis, (y[ORDER + k] - lo) / (hi - lo), lagrange);
    for (int l = 0; l < ORDER; l++)
      rdc_add_scaled(size, -lagrange[l], own->basis + rdc_at(l, size), checked + rdc_at(k, size));
  }
  *resolved = rdc_largest(CHECKS * size, checked) <=
              (BASIS_ROUNDING + ROUNDING_PER_NODE * size) * fmax(1, largest);
  return RDC_OK;
}

static rdc_status add_panel(assembly *own, double lo, double hi, int halvings) {
  int size = own->shape->count;
  rdc_gauss_basis on;
  bool resolved;
  RDC_TRY(rdc_gauss_basis_init(own->q.cx, &own->q.rules, lo, hi, ORDER, &on));
  RDC_TRY(sample_basis(own, &on, &resolved));
  if (!resolved) {
    if (halvings == MAX_HALVINGS || hi - lo < LEAST_SPACINGS * rdc_spacing(lo, hi))
      return rdc_fail(own->q.cx, RDC_UNRESOLVED,
                      "method 'rc' loses its basis to rounding near y = %.9g; use a smaller n or "
                      "the adaptive method",
                      lo);
    RDC_TRY(add_panel(own, lo, lo + (hi - lo) / 2, halvings + 1));
    return add_panel(own, lo + (hi - lo) / 2, hi, halvings + 1);
  }
  RDC_TRY(rdc_moments(&own->q, &on.basis,
                      (rdc_moment_table){own->rows, own->moments, own->errors, ORDER, 1}, size,
                      NULL));
  rdc_add_scaled(size, 1, own->errors, own->row_errors);
  rdc_add_product((rdc_matrix){own->moments, size, ORDER, ORDER}, size, own->basis, own->a);
  return rdc_tick(own->q.cx, RDC_BLAS_WORK * ORDER * size * size);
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
  double norm = 0, error = rdc_largest(size, own->row_errors) +
                           rdc_kernel_model_error(own->q.kernel).absolute;
  for (int i = 0; i < size; i++)
    norm = rdc_worse(norm, rdc_sum_abs(size, own->a + rdc_at(i, size)));
  if (error <= ACCURACY * norm && !own->q.events[RDC_DIVERGENCE].met) return RDC_OK;
  rdc_diagnosis diagnosis = rdc_quadrature_diagnosis(&own->q);
  if (2 * rdc_kernel_model_error(own->q.kernel).absolute > error)
    diagnosis.cause = RDC_CANCELLATION;
  rdc_clause cause = rdc_describe(diagnosis);
  return rdc_fail(cx, RDC_UNRESOLVED,
                  "method 'rc' could not integrate to its accuracy of %.0e, and reached %.1e: %s",
                  ACCURACY, error / norm, cause.text);
}

/* The terms take turns with the workspace and the rules. */
static rdc_status begin_term(rdc_context *cx, const rdc_system *system, const rdc_term *term,
                             assembly *own) {
  const rdc_domain *domain = &system->discrete.equation->unknowns[term->equation].domain;
  const double *x = rdc_rows_of(system, term->equation);
  rdc_unit_rule *rules = own->q.rules;
  RDC_TRY(rdc_quadrature_init_in(cx, &term->kernel, own->q.workspace, &own->q));
  if (rules) own->q.rules = rules;
  own->q.tolerance.relative = RDC_FULL_ACCURACY;
  own->shape = system->unknowns[term->unknown].shape;
  int size = own->shape->count;
  for (int i = 0; i < size; i++)
    own->rows[i] = rdc_domain_convert(domain, &term->kernel.domain, rdc_domain_t(domain, x[i]));
  rdc_fill(size, 0, own->row_errors);
  own->a = RDC_NEW(cx, double, rdc_at(size, size));
  return cx->status;
}

static rdc_status integrate(rdc_context *cx, int m, assembly *own, const rdc_operator **op) {
  int size = own->shape->count;
  rdc_dense_operator *dense = RDC_NEW(cx, rdc_dense_operator, 1);
  RDC_TRY(cx->status);
  rdc_status status = assemble(own, m);
  if (status == RDC_BUDGET)
    return rdc_fail(cx, status, "method 'rc' could not integrate to its accuracy, because %s",
                    cx->message);
  RDC_TRY(status);
  *dense = rdc_dense_operator_of((rdc_matrix){own->a, size, size, size});
  *op = &dense->op;
  return check_accuracy(cx, own);
}

rdc_status rdc_discretise_rc(rdc_context *cx, const rdc_scheme *scheme, rdc_system *system) {
  const rdc_equation *equation = scheme->equation;
  int size = scheme->sizes.n + 1, integrals = 0;
  for (int t = 0; t < equation->term_count; t++) integrals += equation->terms[t].kind != RDC_POINT;
  RDC_TRY(rdc_operators_fit(cx, scheme, size, size));
  RDC_TRY(rdc_require_memory(cx, sizeof(double) * (double)integrals * size * size));
  assembly own = {.rows = RDC_NEW(cx, double, size)};
  own.basis = rdc_alloc_matrix(cx, ORDER + CHECKS, (size_t)size);
  own.moments = rdc_alloc_matrix(cx, (size_t)size, ORDER);
  own.errors = RDC_NEW(cx, double, size), own.row_errors = RDC_NEW(cx, double, size);
  RDC_TRY(cx->status);
  RDC_TRY(rdc_rational_system(cx, scheme, system));
  for (int t = 0; t < equation->term_count; t++) {
    if (equation->terms[t].kind == RDC_POINT) continue;
    RDC_TRY(begin_term(cx, system, &equation->terms[t], &own));
    RDC_TRY(integrate(cx, scheme->sizes.m, &own, &system->discrete.terms[t].op));
  }
  return rdc_make_operators(cx, scheme, NULL, system);
}

#include "adapt/point_values.h"

#include "adapt/echo.h"
#include "adapt/edge_value.h"
#include "base/vector.h"
#include "equation/point.h"
#include "linalg/scalar.h"
/* As a fraction of the domain: over less, a place that only turns is level to rounding. */
static const double LEAST_STRETCH = 1e-7;

/* A lattice with more points than this has too many jumps for a mesh. Other orbits have no end. */
enum { LONGEST_ORBIT = 512 };

static rdc_status check_point(rdc_collocation *c, const rdc_residuals *set, const rdc_term *term,
                              double at, double tol, double *misread) {
  double t = rdc_domain_t(&term->kernel.domain, at), F, error;
  const rdc_panel *panel = rdc_panel_at(&c->mesh, term->unknown, t);
  const rdc_panel_residual *residual = &set->panels[panel->at.index];
  if ((t == panel->lo && panel->end[0].degenerate) || (t == panel->hi && panel->end[1].degenerate))
    return RDC_OK;
  for (int k = 0; k < set->count; k++) {
    RDC_TRY(rdc_evaluate_set(c, set, k, 1, term->unknown, 1, &t, &F, &error));
    double gap =
        fabs(F - rdc_polynomial_at(&c->mesh, set, k, panel, t)) / rdc_unit_of(&c->mesh, set, k);
    if (panel->sliver) *misread = fmax(*misread, gap / residual->size);
    if (gap > tol * residual->size + 2 * error +
                  RDC_CONTINUOUS * (residual->bound + rdc_residual_floor(residual)))
      return rdc_fail(c->cx, RDC_INVALID,
                      "the solution jumps at x = %.16g, just where '%s' reads it; move that a "
                      "little to the side that is meant, or the end or the jump that causes it",
                      at, term->at ? term->at->name : "a point term");
  }
  return RDC_OK;
}

typedef struct {
  const rdc_term *term; /* that reads it */
  double x;
} reading;

/* The points on which terms rest, those that the equation reads at these, and so on. */
typedef struct {
  int count;
  reading at[LONGEST_ORBIT];
} orbit;

static void add_reading(orbit *own, const rdc_term *term, double x) {
  if (!isfinite(x) || own->count == LONGEST_ORBIT) return;
  for (const reading *known = own->at; known < own->at + own->count; known++)
    if (known->x == x && known->term->unknown == term->unknown) return;
  own->at[own->count++] = (reading){term, x};
}

static rdc_status add_successors(rdc_collocation *c, reading from, orbit *own) {
  const rdc_equation *equation = c->equation;
  for (const rdc_term *term = equation->terms; term < equation->terms + equation->term_count;
       term++) {
    double at, factor;
    if (term->kind != RDC_POINT || !rdc_acts_on(equation, term, from.term->unknown)) continue;
    RDC_TRY(rdc_sample_point_term(c->cx, equation, term, 1, &from.x, &at, &factor));
    if (factor != 0) add_reading(own, term, at);
  }
  return RDC_OK;
}

static rdc_status add_resting_points(rdc_collocation *c, const rdc_term *term, orbit *own) {
  const rdc_position *start = &c->mesh.starts[term->equation];
  int count = start[1].first - start->first;
  const double *t = c->mesh.t + start->first;
  double *at = rdc_alloc_matrix(c->cx, 2, (size_t)count);
  double least = LEAST_STRETCH * rdc_domain_length(&c->equation->unknowns[term->equation].domain);
  RDC_TRY(c->cx->status);
  RDC_TRY(rdc_sample_point_term(c->cx, c->equation, term, count, c->mesh.x + start->first, at,
                                at + count));
  for (int first = 0, end = 0; first < count; first = end) {
    do end++;
    while (end < count && at[end] == at[first]);
    if (t[end - 1] - t[first] > least && rdc_largest(end - first, at + count + first) > 0)
      add_reading(own, term, at[first]);
  }
  rdc_free(c->cx, at);
  return RDC_OK;
}

rdc_status rdc_check_resting_points(rdc_collocation *c, const rdc_residuals *set, double tol,
                                    double *misread) {
  *misread = 0;
  if (rdc_is_draft(c)) return RDC_OK;
  orbit own;
  own.count = 0;
  for (int t = 0; t < c->equation->term_count; t++)
    if (c->equation->terms[t].at) RDC_TRY(add_resting_points(c, &c->equation->terms[t], &own));
  for (int k = 0; k < own.count; k++) {
    RDC_TRY(check_point(c, set, own.at[k].term, own.at[k].x, tol, misread));
    RDC_TRY(add_successors(c, own.at[k], &own));
  }
  return RDC_OK;
}

/* An edge of one unknown, with the panel whose polynomial is read there. */
typedef struct {
  const rdc_panel *panel;
  double t;
  int number; /* among the edges of its unknown */
} edge;

typedef struct {
  int row, column; /* among the edges */
  const rdc_term *term;
  double factor;
} link;

typedef struct {
  rdc_collocation *c;
  edge *edges;
  link *links;
  int edge_count, link_count;
  size_t capacity;
} lattice;

static void list_sharp_edges(lattice *own) {
  const rdc_mesh *mesh = &own->c->mesh;
  for (int k = 0; k < mesh->count; k++) {
    const rdc_panel *panel = mesh->panels[k];
    int number = k - mesh->starts[panel->unknown].index;
    if (panel->end[0].sharp || (number > 0 && mesh->panels[k - 1]->end[1].sharp))
      own->edges[own->edge_count++] = (edge){panel, panel->lo, number};
    if (k + 1 == mesh->starts[panel->unknown + 1].index && panel->end[1].sharp)
      own->edges[own->edge_count++] = (edge){panel, panel->hi, number + 1};
  }
}

static rdc_status add_link(lattice *own, const rdc_term *term, int row) {
  rdc_context *cx = own->c->cx;
  edge from = own->edges[row];
  double x = rdc_domain_x(from.panel->domain, from.t), at, factor;
  if (!isfinite(x)) return RDC_OK;
  RDC_TRY(rdc_sample_point_term(cx, own->c->equation, term, 1, &x, &at, &factor));
  for (int column = 0; column < own->edge_count && isnormal(factor); column++) {
    edge to = own->edges[column];
    if (to.panel->unknown != term->unknown || rdc_domain_x(to.panel->domain, to.t) != at) continue;
    own->links =
        rdc_grow(cx, own->links, &own->capacity, (size_t)own->link_count + 1, sizeof(link));
    RDC_TRY(cx->status);
    own->links[own->link_count++] = (link){row, column, term, factor};
  }
  return RDC_OK;
}

static double *edge_value(const lattice *own, rdc_interpolant **f, int k, edge at) {
  rdc_interpolant *g = f[rdc_at(k, own->c->equation->unknown_count) + at.panel->unknown];
  return rdc_edge_values(g) + at.number;
}

/* Solves for the excess of each edge value over its polynomial. If that has no finite solution, the
 * values stay. */
static rdc_status solve_lattice(const lattice *own, const rdc_residuals *set, rdc_interpolant **f) {
  rdc_context *cx = own->c->cx;
  int parts = own->c->equation->parts, m = own->edge_count, n = parts * m, length = set->count * m;
  double *a = RDC_NEW(cx, double, rdc_at(n, n)), *excess = RDC_NEW(cx, double, rdc_at(2, length));
  int *pivots = RDC_NEW(cx, int, n);
  RDC_TRY(cx->status);
  double *polynomials = excess + length;
  for (int j = 0; j < length; j++) {
    edge at = own->edges[j % m];
    polynomials[j] = rdc_polynomial_at(&own->c->mesh, set, j / m, at.panel, at.t);
    double value = *edge_value(own, f, j / m, at);
    excess[j] = isnan(value) ? 0 : value - polynomials[j];
  }
  if (rdc_largest(length, excess) == 0) return RDC_OK;
  for (int j = 0; j < n; j++) a[rdc_at(j, n) + j] = 1;
  for (const link *l = own->links; l < own->links + own->link_count; l++)
    for (int p = 0; p < parts; p++)
      for (int q = 0; q < parts; q++)
        a[rdc_at(q * m + l->column, n) + rdc_at(p, m) + l->row] -=
            rdc_rotation(l->term, p, q) * l->factor;
  if (!rdc_getf2(1, n, n, a, n, pivots)) return RDC_OK; /* gesv can take megabytes of stack */
  rdc_getrs(1, false, n, set->count / parts, a, pivots, excess);
  if (rdc_first_not_finite(length, excess) >= 0) return RDC_OK;
  for (int j = 0; j < length; j++)
    if (excess[j] != 0) *edge_value(own, f, j / m, own->edges[j % m]) = polynomials[j] + excess[j];
  return RDC_OK;
}

rdc_status rdc_link_edge_values(rdc_collocation *c, const rdc_residuals *set, rdc_interpolant **f) {
  const rdc_equation *equation = c->equation;
  if (equation->implicit || rdc_is_draft(c)) return RDC_OK;
  lattice own = {c, .edges = RDC_NEW(c->cx, edge, c->mesh.count + equation->unknown_count)};
  RDC_TRY(c->cx->status);
  list_sharp_edges(&own);
  for (const rdc_term *term = equation->terms; term < equation->terms + equation->term_count;
       term++)
    for (int row = 0; row < own.edge_count && term->kind == RDC_POINT; row++)
      if (own.edges[row].panel->unknown == term->equation) RDC_TRY(add_link(&own, term, row));
  return own.link_count > 0 ? solve_lattice(&own, set, f) : RDC_OK;
}

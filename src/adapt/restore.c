#include "adapt/restore.h"

#include "adapt/tail.h"

/* The nodes of a piece that is not fitted, beyond which a law takes over. */
enum { UNFITTED_ORDER = 16 };

typedef struct {
  const rdc_mesh *mesh;
  const rdc_residuals *set;
  int function;
  rdc_interpolant *f; /* NULL while the pieces are only counted */
  int panels, count;
  int placed;
  double place[RDC_MAX_ORDER];
} builder;

/* On a panel f is the fit, if there is one, plus the polynomial through `rest`. */
typedef struct {
  const rdc_panel *panel;
  const rdc_fit *fit;
  const double *given; /* the projection of the fit, at the nodes; or NULL */
  bool whole;          /* that is the fit itself */
  double rest[RDC_MAX_ORDER];
} summands;

static void find_summands(const builder *own, const rdc_panel *panel, summands *sum) {
  const rdc_residuals *set = own->set;
  const rdc_fit *apart = set->panels[panel->at.index].apart;
  const rdc_remainder *remainder = rdc_remainder_in(own->mesh, own->set, own->function, panel);
  size_t first = rdc_at(own->function, own->mesh->size) + panel->at.first;
  sum->panel = panel, sum->fit = apart ? apart + own->function : NULL, sum->given = NULL;
  sum->whole = !apart && !(remainder && remainder->bound > 0);
  rdc_copy(panel->order, (apart ? set->rest : set->values) + first, sum->rest);
  if (!remainder) return;
  sum->fit = &set->fits[rdc_at(own->function, own->mesh->equation->unknown_count) + panel->unknown];
  sum->given = set->given + rdc_at(own->function, own->mesh->points) + panel->at.first;
  rdc_add_scaled(panel->order, -1, sum->given, sum->rest);
}

/* `of_mesh` is the edge value that the mesh's function has there. */
static double edge_value(const summands *sum, const rdc_fit_piece *piece, double t,
                         double of_mesh) {
  const rdc_basis *basis = &sum->panel->gauss.basis;
  bool at_end = t == piece[1].lo;
  double g = t == piece[at_end].lo ? piece[at_end].edge_value : NAN;
  if (isnan(of_mesh)) return isnan(g) ? NAN : g + rdc_basis_value(basis, sum->rest, t);
  if (!sum->given) return of_mesh;
  if (isnan(g)) rdc_sum_piece(sum->fit, piece, 1, &t, &g);
  return g + (of_mesh - rdc_basis_value(basis, sum->given, t));
}

/* Returns the place of its values, or NULL. */
static double *add_piece(builder *own, rdc_interval part, int order, const double *t, double edge) {
  int first = own->count, k = own->panels++;
  own->count += order;
  if (!own->f) return NULL;
  rdc_set_piece(own->f, k, first, part, order, t);
  rdc_edge_values(own->f)[k] = edge;
  return rdc_values(own->f) + first;
}

/* As many Chebyshev nodes as both summands need, and as there are numbers for. */
static int place_nodes(builder *own, const summands *sum, const rdc_fit_piece *piece,
                       rdc_interval part, double *t) {
  const rdc_panel *panel = sum->panel;
  int order = rdc_max(piece->order ? piece->order : UNFITTED_ORDER,
                      rdc_order_on_part(panel->order, rdc_width(part) / (panel->hi - panel->lo)));
  order = (int)fmax(1, fmin(order, sqrt(rdc_width(part) / rdc_spacing(part.lo, part.hi))));
  for (int j = 0; j < order && order != own->placed; j++)
    own->place[j] = pow(sin(M_PI * (j + 0.5) / (2 * order)), 2);
  own->placed = order;
  for (int j = 0; j < order; j++) t[j] = part.lo + rdc_width(part) * own->place[j];
  return order;
}

static rdc_status add_sum(builder *own, const summands *sum, const rdc_fit_piece *piece,
                          double of_mesh) {
  const rdc_panel *panel = sum->panel;
  rdc_interval part = rdc_part_of(piece, (rdc_interval){panel->lo, panel->hi});
  double t[RDC_MAX_ORDER];
  if (rdc_width(part) == 0) return RDC_OK;
  int order = place_nodes(own, sum, piece, part, t);
  double *values = add_piece(own, part, order, t,
                             edge_value(sum, piece, part.lo, part.lo == panel->lo ? of_mesh : NAN));
  if (!values) return RDC_OK;
  if (piece->order > 0) {
    rdc_sum_piece(sum->fit, piece, order, t, values);
  } else {
    size_t k = rdc_at(own->function, own->mesh->equation->unknown_count) + panel->unknown;
    RDC_TRY(rdc_sample_at_t(own->mesh->cx, own->set->sources[k], panel->domain, order, t, values));
  }
  for (int j = 0; j < order; j++)
    values[j] += rdc_basis_value(&panel->gauss.basis, sum->rest, t[j]);
  return rdc_tick(own->mesh->cx, order * panel->order);
}

static rdc_status add_panel(builder *own, const rdc_panel *panel, const double of_mesh[2]) {
  summands sum;
  find_summands(own, panel, &sum);
  const rdc_fit_piece *piece = sum.fit ? rdc_piece_at(sum.fit, panel->lo) : NULL;
  if (sum.whole) {
    double *values =
        add_piece(own, (rdc_interval){panel->lo, panel->hi}, panel->order, panel->gauss.nodes,
                  piece ? edge_value(&sum, piece, panel->lo, of_mesh[0]) : of_mesh[0]);
    if (values)
      rdc_copy(panel->order,
               own->set->values + rdc_at(own->function, own->mesh->size) + panel->at.first, values);
  }
  for (; !sum.whole && piece && piece->lo < panel->hi; piece++)
    RDC_TRY(add_sum(own, &sum, piece, of_mesh[0]));
  if (own->f && panel->hi == panel->domain->hi)
    rdc_edge_values(own->f)[own->panels] =
        sum.fit ? edge_value(&sum, rdc_piece_at(sum.fit, panel->hi), panel->hi, of_mesh[1])
                : of_mesh[1];
  return RDC_OK;
}

static rdc_status add_panels(builder *own, int unknown, const rdc_interpolant *of_mesh) {
  own->panels = own->count = 0;
  for (int k = 0; k < of_mesh->panels; k++)
    RDC_TRY(add_panel(own, own->mesh->panels[own->mesh->starts[unknown].index + k],
                      rdc_edge_values(of_mesh) + k));
  return RDC_OK;
}

/* Beyond its fit a right-hand side has overflowed, or goes on as the power that it has become. */
static void continue_growth(rdc_interpolant *f, int side) {
  int k = side ? f->panels - 1 : 0, first;
  rdc_basis basis = rdc_piecewise_basis(f, k, &first);
  const double *values = rdc_values(f) + first;
  double largest = rdc_largest(basis.order, values), outermost = values[side ? basis.order - 1 : 0];
  while (k + (side ? -1 : 1) >= 0 && k + (side ? -1 : 1) < f->panels) {
    rdc_basis inner = rdc_piecewise_basis(f, k + (side ? -1 : 1), &first);
    if (isfinite(rdc_largest(inner.order, rdc_values(f) + first))) break;
    k += side ? -1 : 1, basis = inner;
  }
  double from = side ? basis.lo : basis.hi;
  if (isfinite(largest))
    f->tails[side] = rdc_fit_tail_law(f, from);
  else
    f->tails[side] =
        rdc_constant_tail(rdc_domain_x(&f->domain, from), copysign(INFINITY, outermost));
}

/* A law is chosen by the mesh's polynomials, and so must begin beyond any remainder that matters.
 */
static void spare_remainders(const builder *own, int unknown, int side, double allowed,
                             rdc_tail_law *law) {
  const rdc_position *start = &own->mesh->starts[unknown];
  for (int k = start->index; k < start[1].index && law->holds; k++) {
    const rdc_panel *panel = own->mesh->panels[k];
    const rdc_remainder *remainder = rdc_remainder_in(own->mesh, own->set, own->function, panel);
    double outer = rdc_domain_x(panel->domain, side ? panel->hi : panel->lo);
    double size = own->set->panels[k].size * rdc_unit_of(own->mesh, own->set, own->function);
    if (remainder && remainder->bound > allowed * size &&
        (side ? outer > law->from : outer < law->from))
      *law = law->value == 0 ? rdc_constant_tail(outer, 0) : (rdc_tail_law){0};
  }
}

rdc_status rdc_restore_rhs(const rdc_mesh *mesh, const rdc_residuals *set, int function,
                           int unknown, double allowed, rdc_interpolant **f) {
  builder own = {mesh, set, .function = function};
  const rdc_position *start = &mesh->starts[unknown];
  if (set->rest || set->remainders) {
    RDC_TRY(add_panels(&own, unknown, *f));
    RDC_TRY(rdc_piecewise_new(mesh->cx, (*f)->domain, own.panels, own.count, &own.f));
    RDC_TRY(add_panels(&own, unknown, *f));
    *f = own.f;
  }
  for (int side = 0; side < 2; side++)
    if (set->panels[start[side].index - side].apart &&
        isinf(side ? (*f)->domain.b : (*f)->domain.a))
      continue_growth(*f, side);
  rdc_continue_tails(mesh, set, function, unknown, allowed, *f);
  for (int side = 0; side < 2 && set->remainders; side++)
    spare_remainders(&own, unknown, side, allowed, &(*f)->tails[side]);
  return RDC_OK;
}

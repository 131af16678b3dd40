#include "goal/density_tree.h"

#include "base/vector.h"
#include "kernel/prepare.h"
#include "quad/moments.h"
#include "quad/row_loss.h"

enum { ORDER = 32, LEAF_PIECES = 16, FEW_PIECES = 256, BATCH = 512 };

/* A kernel that rounds to fewer digits than this would be no better on the pieces. */
static const double KERNEL_NOISE = 1e-13;

typedef struct node {
  int first, last; /* of its edges */
  struct node *halves[2];
  bool usable; /* it has moments, and holds none of the kernel's breaks */
  double moments[ORDER], error, size;
} node;

struct rdc_density_tree {
  rdc_sampler in_t, *density;
  double size; /* of the density, in the node that is being made */
  const rdc_kernel *kernel;
  rdc_kernel of_density;
  rdc_quadrature q;
  rdc_edges edges;
  node *nodes;
  int count, next_break;
};

static rdc_status sample_density(rdc_sampler *self, rdc_context *cx, int count, const double *none,
                                 const double *t, double *values) {
  rdc_density_tree *own = (rdc_density_tree *)self;
  (void)none;
  RDC_TRY(rdc_sample_at_t(cx, own->density, &own->kernel->domain, count, t, values));
  own->size = rdc_worse(own->size, rdc_largest(count, values));
  return RDC_OK;
}

static rdc_status enclose_density(rdc_sampler *self, rdc_context *cx, const rdc_box *box,
                                  rdc_enclosure *enclosure) {
  const rdc_density_tree *own = (rdc_density_tree *)self;
  rdc_in_t f = rdc_in_t_of(own->density, &own->kernel->domain);
  return f.sampler.enclose(&f.sampler, cx,
                           &(rdc_box){.range = {box->range[1]}, .gap = {box->gap[1]}}, enclosure);
}

static rdc_status basis_of(rdc_density_tree *own, const node *at, rdc_gauss_basis *gauss) {
  return rdc_gauss_basis_init(own->q.cx, &own->q.rules, own->edges.at[at->first],
                              own->edges.at[at->last], ORDER, gauss);
}

static bool has_room(const rdc_density_tree *own, const node *at) {
  double lo = own->edges.at[at->first], hi = own->edges.at[at->last];
  return hi - lo > ORDER * ORDER * RDC_FEW_SPACINGS * rdc_spacing(lo, hi) &&
         !rdc_domain_reaches_infinity(&own->kernel->domain, lo, hi);
}

/* The edges are the quadrature's breaks. */
static rdc_status integrate_leaf(rdc_density_tree *own, node *leaf) {
  rdc_gauss_basis gauss;
  RDC_TRY(basis_of(own, leaf, &gauss));
  own->size = 0;
  own->of_density.breaks =
      (rdc_breaks){leaf->last - leaf->first - 1, own->edges.at + leaf->first + 1};
  double largest = own->q.largest_term;
  rdc_quadrature_forget(&own->q);
  own->q.largest_term = largest;
  rdc_status status = rdc_moments(
      &own->q, &gauss.basis,
      (rdc_moment_table){&(double){NAN}, leaf->moments, &leaf->error, ORDER, 1}, 1, NULL);
  leaf->size = own->size, leaf->usable = status == RDC_OK && isfinite(own->size);
  if (status != RDC_NOT_FINITE) return status;
  rdc_recover(own->q.cx);
  return RDC_OK;
}

/* A basis polynomial of the whole is its own interpolant on each half. */
static rdc_status join_halves(rdc_density_tree *own, node *whole) {
  rdc_gauss_basis outer, inner;
  double table[ORDER * ORDER], place[ORDER];
  RDC_TRY(basis_of(own, whole, &outer));
  for (int side = 0; side < 2; side++) {
    const node *half = whole->halves[side];
    RDC_TRY(basis_of(own, half, &inner));
    for (int j = 0; j < ORDER; j++)
      place[j] = (inner.nodes[j] - outer.basis.lo) / (outer.basis.hi - outer.basis.lo);
    rdc_basis_table(&outer.basis, ORDER, place, half->moments, table);
    for (int j = 0; j < ORDER; j++)
      rdc_add_scaled(ORDER, 1, table + rdc_at(j, ORDER), whole->moments);
    whole->error += half->error, whole->size = fmax(whole->size, half->size);
  }
  whole->usable = true;
  return RDC_OK;
}

/* Leaves are made from left to right. */
static bool has_break_before(rdc_density_tree *own, int edge, bool inclusive) {
  rdc_breaks breaks = own->kernel->breaks;
  bool found = false;
  for (; own->next_break < breaks.count &&
         (breaks.at[own->next_break] < own->edges.at[edge] ||
          (inclusive && breaks.at[own->next_break] == own->edges.at[edge]));
       own->next_break++)
    found = true;
  return found;
}

static rdc_status add_node(rdc_density_tree *own, int first, int last, node **added) {
  node *at = *added = own->nodes + own->count++;
  at->first = first, at->last = last;
  if (last - first <= LEAF_PIECES)
    return !has_break_before(own, last, false) && has_room(own, at) ? integrate_leaf(own, at)
                                                                    : RDC_OK;
  int middle = (first + last) / 2;
  RDC_TRY(add_node(own, first, middle, &at->halves[0]));
  bool parted = has_break_before(own, middle, true);
  RDC_TRY(add_node(own, middle, last, &at->halves[1]));
  return !parted && at->halves[0]->usable && at->halves[1]->usable ? join_halves(own, at) : RDC_OK;
}

rdc_status rdc_new_density_tree(rdc_context *cx, const rdc_kernel *kernel, rdc_sampler *density,
                                rdc_edges edges, rdc_density_tree **tree) {
  *tree = NULL;
  if (edges.count - kernel->breaks.count <= FEW_PIECES) return RDC_OK;
  rdc_density_tree *own = *tree = RDC_NEW(cx, rdc_density_tree, 1);
  node *nodes = RDC_NEW(cx, node, 4 * (edges.count / LEAF_PIECES + 1));
  RDC_TRY(cx->status);
  *own = (rdc_density_tree){{.name = density->name,
                             .metered = true,
                             .points = sample_density,
                             .enclose = density->precise ? enclose_density : NULL},
                            density,
                            .kernel = kernel,
                            .edges = edges,
                            .nodes = nodes};
  rdc_domain plain = rdc_domain_of(kernel->domain.lo, kernel->domain.hi, (rdc_breaks){0});
  RDC_TRY(rdc_kernel_of_integrand(cx, plain, (rdc_weight){0, 0}, &own->in_t, &own->of_density));
  own->of_density.breaks = (rdc_breaks){LEAF_PIECES, edges.at};
  RDC_TRY(rdc_quadrature_init(cx, &own->of_density, &own->q));
  own->q.tolerance.relative = RDC_FULL_ACCURACY;
  return add_node(own, 0, edges.count - 1, &nodes);
}

/* Rows that are still to be integrated over a node, with their places among the results. */
typedef struct {
  rdc_density_tree *tree;
  rdc_quadrature *q;
  double x[BATCH], *sums, *errors;
  int index[BATCH];
  double nodal[BATCH * ORDER];
  rdc_row_loss losses[BATCH];
} descent;

static void swap_rows(descent *own, int i, int j) {
  double x = own->x[i];
  int index = own->index[i];
  own->x[i] = own->x[j], own->index[i] = own->index[j];
  own->x[j] = x, own->index[j] = index;
}

/* Moves the rows that the node's moments serve past the new *count. */
static rdc_status take_moments(descent *own, const node *at, int *count) {
  const rdc_kernel *kernel = own->tree->kernel;
  rdc_quadrature *q = own->q;
  rdc_gauss_basis gauss;
  RDC_TRY(basis_of(own->tree, at, &gauss));
  RDC_TRY(rdc_measure_row_losses(q->cx, kernel, &gauss, *count, own->x, own->losses, own->nodal));
  for (int i = 0; i < *count; i++)
    if (own->losses[i].error <= own->losses[i].norm)
      q->largest_term =
          fmax(q->largest_term, fabs(rdc_dot(ORDER, own->nodal + rdc_at(i, ORDER), at->moments)));
  double share = (gauss.basis.hi - gauss.basis.lo) / kernel->length;
  for (int i = *count - 1; i >= 0; i--) {
    const double *row = own->nodal + rdc_at(i, ORDER);
    rdc_row_loss loss = own->losses[i];
    double error = loss.error * at->size;
    if (!(loss.error <= loss.norm) || (error > q->tolerance.relative * share * q->largest_term &&
                                       loss.error > KERNEL_NOISE * loss.norm))
      continue;
    own->sums[own->index[i]] += rdc_dot(ORDER, row, at->moments);
    own->errors[own->index[i]] += error + at->error * rdc_largest(ORDER, row);
    swap_rows(own, i, --*count);
  }
  return RDC_OK;
}

static rdc_status descend(descent *own, const node *at, int count) {
  if (at->usable) RDC_TRY(take_moments(own, at, &count));
  if (count == 0) return RDC_OK;
  if (at->halves[0]) {
    RDC_TRY(descend(own, at->halves[0], count));
    return descend(own, at->halves[1], count);
  }
  double *sums = own->nodal, *errors = sums + BATCH;
  RDC_TRY(rdc_integrate(own->q,
                        (rdc_edges){at->last - at->first + 1, own->tree->edges.at + at->first},
                        count, own->x, sums, errors));
  for (int i = 0; i < count; i++)
    own->sums[own->index[i]] += sums[i], own->errors[own->index[i]] += errors[i];
  return RDC_OK;
}

rdc_status rdc_integrate_by_tree(rdc_density_tree *tree, rdc_quadrature *q, int count,
                                 const double *x, double *sums, double *errors) {
  descent *own = RDC_NEW(q->cx, descent, 1);
  RDC_TRY(q->cx->status);
  own->tree = tree, own->q = q, own->sums = sums, own->errors = errors;
  rdc_fill(count, 0, sums), rdc_fill(count, 0, errors);
  for (int first = 0; first < count; first += BATCH) {
    int n = rdc_min(BATCH, count - first);
    for (int i = 0; i < n; i++) own->x[i] = x[first + i], own->index[i] = first + i;
    RDC_TRY(descend(own, tree->nodes, n));
  }
  rdc_free(q->cx, own);
  return RDC_OK;
}

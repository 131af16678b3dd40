/* On a cluster with two halves, the matrix is
 *
 *     [  S_0  -B_0 ]
 *     [ -B_1   S_1 ].
 *
 * If one B is zero, as in a Volterra equation, the solve *marches*: one half, then its effect on
 * the other, then that. Nothing is approximated, and B may have any rank.
 *
 * Otherwise each B_k is sketched as U_k V_k, and with Y_k = S_k^-1 U_k Woodbury's formula gives
 *
 *     S^-1 = (I + Y (I - V Y)^-1 V) diag(S_0, S_1)^-1.
 *
 * That is the HODLR factorisation, which takes O(n r^2 log^2 n) for the rank r. */
#include "linalg/hierarchical.h"

#include "base/vector.h"
#include "linalg/cluster.h"
#include "linalg/lu.h"
#include "linalg/sketch.h"

/* Dense LU is the faster on a cluster as small as the first figure, and where the rank is above
 * this part of a half. One that would need it and is larger than the last is left to another
 * solver. */
enum { SMALLEST_SKETCHED = 128, SIZE_PER_RANK = 4, LARGEST_LEAF = 1024 };

/* The factors take two vectors for each unit of rank on each level, so this bounds their memory. */
enum { MAX_RANK = 256 };

/* A cluster of size n and rank r takes as long as this many times n r^2 of a dense LU's n^3. */
static const double SKETCH_WORK = 25;

typedef struct node node;
struct node {
  rdc_placed_cluster on;
  node *halves[2];          /* NULLs for a leaf */
  const rdc_factors *dense; /* of a leaf, or of I - V Y; NULL for a march */
  int leader;               /* of a march: the half that does not depend on the other; or -1 */
  rdc_sketch blocks[2];     /* Y_k and V_k */
};

typedef struct {
  rdc_factors factors;
  rdc_ordering ordering;
  node root;
  size_t first_block, end_block; /* the marks between which its memory lies */
  double tolerance;
  bool failed;
} hierarchy;

/* Vectors on a node's cluster. */
typedef struct {
  bool transposed;
  int count, stride;
  double *at;
} vectors;

static rdc_cluster_block block_of(const hierarchy *own, const node *n, int k) {
  return rdc_cluster_block_of(&own->ordering, rdc_half_of(n->on, k), rdc_half_of(n->on, !k));
}

static vectors on_half(const node *n, int k, vectors v) {
  v.at += rdc_half_of(n->on, k).first - n->on.first;
  return v;
}

static rdc_status solve_leaf(rdc_context *cx, const node *n, vectors v) {
  int size = n->dense->size;
  if (v.count == 1 || v.stride == size)
    return n->dense->solve(n->dense, cx, v.transposed, v.count, v.at);
  double *packed = rdc_alloc_matrix(cx, (size_t)v.count, (size_t)size);
  RDC_TRY(cx->status);
  for (int k = 0; k < v.count; k++)
    rdc_copy(size, v.at + rdc_at(k, v.stride), packed + rdc_at(k, size));
  RDC_TRY(n->dense->solve(n->dense, cx, v.transposed, v.count, packed));
  for (int k = 0; k < v.count; k++)
    rdc_copy(size, packed + rdc_at(k, size), v.at + rdc_at(k, v.stride));
  rdc_free(cx, packed);
  return RDC_OK;
}

/* v += Y (I - V Y)^-1 V v, or the transpose. */
static rdc_status couple(rdc_context *cx, const node *n, vectors v) {
  int rank = n->dense->size;
  double *waist = RDC_NEW(cx, double, rdc_at(v.count, rank));
  RDC_TRY(cx->status);
  double *parts[] = {waist, waist + n->blocks[0].left.rows};
  for (int k = 0; k < 2; k++)
    RDC_TRY(rdc_add_images(cx, v.transposed ? n->blocks[k].left : n->blocks[k].right, v.count,
                           on_half(n, v.transposed ? k : !k, v).at, v.stride, parts[k], rank));
  RDC_TRY(n->dense->solve(n->dense, cx, v.transposed, v.count, waist));
  for (int k = 0; k < 2; k++)
    RDC_TRY(rdc_add_combinations(cx, v.transposed ? n->blocks[k].right : n->blocks[k].left, v.count,
                                 parts[k], rank, on_half(n, v.transposed ? !k : k, v).at,
                                 v.stride));
  rdc_free(cx, waist);
  return RDC_OK;
}

static rdc_status solve_node(const hierarchy *own, rdc_context *cx, const node *n, vectors v);

static rdc_status march(const hierarchy *own, rdc_context *cx, const node *n, vectors v) {
  int first = n->leader != v.transposed;
  rdc_cluster_block history = block_of(own, n, !n->leader);
  vectors known = on_half(n, first, v), rest = on_half(n, !first, v);
  rdc_window window = rdc_whole_window(history.op.rows, history.op.columns, v.transposed, v.count,
                                       known.at, rest.at);
  window.v_stride = window.out_stride = v.stride;
  RDC_TRY(solve_node(own, cx, n->halves[first], known));
  RDC_TRY(history.op.add_window(&history.op, cx, &window));
  return solve_node(own, cx, n->halves[!first], rest);
}

static rdc_status solve_node(const hierarchy *own, rdc_context *cx, const node *n, vectors v) {
  if (v.count == 0) return RDC_OK;
  if (!n->halves[0]) return solve_leaf(cx, n, v);
  if (n->leader >= 0) return march(own, cx, n, v);
  if (n->dense && v.transposed) RDC_TRY(couple(cx, n, v));
  for (int k = 0; k < 2; k++) RDC_TRY(solve_node(own, cx, n->halves[k], on_half(n, k, v)));
  return n->dense && !v.transposed ? couple(cx, n, v) : RDC_OK;
}

static rdc_status factorise_densely(hierarchy *own, rdc_context *cx, const rdc_operator *op,
                                    node *n) {
  RDC_TRY(rdc_lu_factorise(cx, op, &n->dense));
  own->factors.singular |= n->dense->singular;
  own->factors.work += n->dense->work;
  return RDC_OK;
}

/* Once the halves are factorised. */
static rdc_status factorise_coupling(hierarchy *own, rdc_context *cx, node *n) {
  const int ranks[] = {n->blocks[0].left.rows, n->blocks[1].left.rows};
  int rank = ranks[0] + ranks[1];
  if (rank == 0) return RDC_OK;
  double *product = RDC_NEW(cx, double, rdc_at(rank, rank));
  RDC_TRY(cx->status);
  for (int k = 0; k < 2; k++) {
    rdc_matrix y = n->blocks[k].left, v = n->blocks[!k].right;
    RDC_TRY(solve_node(own, cx, n->halves[k], (vectors){false, y.rows, y.stride, y.at}));
    RDC_TRY(rdc_add_images(cx, y, v.rows, v.at, v.stride,
                           product + (k ? (size_t)ranks[0] : rdc_at(ranks[0], rank)), rank));
  }
  if (!isfinite(rdc_largest(rank * rank, product))) {
    own->failed = true;
    return RDC_OK;
  }
  rdc_dense_operator op = rdc_dense_operator_of((rdc_matrix){product, rank, rank, rank});
  RDC_TRY(factorise_densely(own, cx, &op.op, n));
  rdc_free(cx, product);
  return RDC_OK;
}

/* Sets *halved unless the node is better as a leaf. */
static rdc_status find_blocks(hierarchy *own, rdc_context *cx, node *n, bool *halved) {
  const rdc_cluster_block blocks[] = {block_of(own, n, 0), block_of(own, n, 1)};
  *halved = true;
  for (n->leader = 0; n->leader < 2; n->leader++)
    if (rdc_cluster_block_is_zero(&blocks[n->leader])) return RDC_OK;
  int size = n->on.cluster->size, most = rdc_min(MAX_RANK, size / (2 * SIZE_PER_RANK));
  size_t mark = rdc_mark(cx);
  n->leader = -1, *halved = size > SMALLEST_SKETCHED;
  for (int k = 0; k < 2 && *halved; k++) {
    RDC_TRY(rdc_sketch_operator(cx, &blocks[k].op, own->tolerance, most, &n->blocks[k], halved));
    own->factors.work += SKETCH_WORK * size * pow(n->blocks[k].left.rows, 2);
  }
  if (!*halved) rdc_release(cx, mark);
  return RDC_OK;
}

static rdc_status factorise_node(hierarchy *own, rdc_context *cx, node *n) {
  bool halved = false;
  if (n->on.cluster->halves[0]) {
    RDC_TRY(find_blocks(own, cx, n, &halved));
    own->failed = !halved && n->on.cluster->size > LARGEST_LEAF;
  }
  if (own->failed) return RDC_OK;
  if (!halved) {
    rdc_cluster_block block = rdc_cluster_block_of(&own->ordering, n->on, n->on);
    return factorise_densely(own, cx, &block.op, n);
  }
  if (own->factors.kind != RDC_HIERARCHICAL)
    own->factors.kind = n->leader < 0 ? RDC_HIERARCHICAL : RDC_MARCHING;
  node *halves = RDC_NEW(cx, node, 2);
  RDC_TRY(cx->status);
  for (int k = 0; k < 2 && !own->failed; k++) {
    n->halves[k] = &halves[k], halves[k].on = rdc_half_of(n->on, k);
    RDC_TRY(factorise_node(own, cx, &halves[k]));
  }
  if (own->failed || n->leader >= 0) return RDC_OK;
  own->failed = own->factors.singular; /* a half may be singular where the whole is not */
  return own->failed ? RDC_OK : factorise_coupling(own, cx, n);
}

static rdc_status solve(const rdc_factors *self, rdc_context *cx, bool transposed, int count,
                        double *v) {
  const hierarchy *own = (const hierarchy *)self;
  RDC_TRY(rdc_reorder(cx, &own->ordering, false, count, v));
  RDC_TRY(solve_node(own, cx, &own->root, (vectors){transposed, count, self->size, v}));
  return rdc_reorder(cx, &own->ordering, true, count, v);
}

static void release(const rdc_factors *self, rdc_context *cx) {
  const hierarchy *own = (const hierarchy *)self;
  rdc_release_between(cx, own->first_block, own->end_block);
}

rdc_status rdc_hierarchical_factorise(rdc_context *cx, const rdc_operator *op, double tolerance,
                                      rdc_factors **factors) {
  hierarchy *own = RDC_NEW(cx, hierarchy, 1);
  RDC_TRY(cx->status);
  *own = (hierarchy){{RDC_DENSE, .size = op->rows, .solve = solve, .release = release},
                     .root.on.cluster = op->clusters,
                     .first_block = rdc_mark(cx),
                     .tolerance = tolerance};
  RDC_TRY(rdc_ordering_init(cx, op, &own->ordering));
  RDC_TRY(factorise_node(own, cx, &own->root));
  own->end_block = rdc_mark(cx);
  own->failed |= own->factors.singular && own->factors.kind == RDC_HIERARCHICAL;
  if (own->failed) release(&own->factors, cx);
  *factors = own->failed ? NULL : &own->factors;
  return RDC_OK;
}

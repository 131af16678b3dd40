/* Brings a collocation operator up to date with its mesh, within the budget. */
#include "equation/tiling.h"

/* One budget bounds the time of the linear algebra too: this much of it takes as long as a kernel
 * value. A small budget still allows one factorisation of a thousand unknowns. */
static const double WORK_PER_EVALUATION = 500, LEAST_WORK = 1e9;

/* A complex factorisation is this many real ones of its order. */
static const double COMPLEX_WORK = 4;

/* Up to this many nodes compression costs more than it saves, unless the kernel has already taken
 * several times the values that an easy one needs for them. */
enum { LARGEST_DENSE = 512 };
static const double DEAR_KERNEL = 4e6;

/* What a node of a compressed mesh costs beside its kernel values and its solver's ranks: when it
 * is new, and in every round. By default a mesh may so reach a third of a million. */
static const double WORK_PER_NEW_NODE = 1e5, WORK_PER_NODE = 3e4;

/* A default budget is meant for the hardness of a kernel, and not for the size of a solution. So it
 * grows by this part of itself with each node of a compressed mesh, which is 10,000 values. */
static const double BUDGET_PER_NODE = 5e-5;

rdc_status rdc_collocation_init(rdc_context *cx, const rdc_equation *equation, int least,
                                rdc_tolerance tolerance, rdc_collocation *c) {
  int terms = equation->term_count;
  *c = (rdc_collocation){.cx = cx,
                         .equation = equation,
                         .tolerance = tolerance,
                         .solver = RDC_DENSE,
                         .work_per_mesh = equation->parts == 2 ? COMPLEX_WORK : 1,
                         .quadratures = RDC_NEW(cx, rdc_quadrature, terms),
                         .tolerance_units = RDC_NEW(cx, double, terms),
                         .blocks = RDC_NEW(cx, rdc_block, terms)};
  RDC_TRY(rdc_discrete_init(cx, equation, &c->discrete));
  rdc_fill(terms, 1, c->tolerance_units);
  for (int t = 0; t < terms; t++) {
    c->blocks[t] = (rdc_block){.term = &equation->terms[t], .q = &c->quadratures[t]};
    RDC_TRY(rdc_quadrature_init_in(cx, &equation->terms[t].kernel, c->quadratures->workspace,
                                   &c->quadratures[t]));
  }
  return rdc_mesh_init(cx, equation, least, &c->mesh);
}

void rdc_collocation_forget(rdc_collocation *c) {
  for (rdc_block *block = c->blocks; block < rdc_end_of_blocks(c); block++) {
    rdc_free_tile(c->cx, block->root);
    block->root = NULL, block->leaf_count = 0;
  }
}

rdc_status rdc_collocation_recompute(rdc_collocation *c, int term, bool tests, int first,
                                     int count) {
  const rdc_block *block = &c->blocks[term];
  rdc_rows rows = rdc_rows_of_tile(block->root, tests);
  const double *t = c->mesh.t + rows.points.first + first;
  rows.points = (rdc_range){0, count};
  rows.moments += rdc_at(first, rdc_span_nodes(rows.columns));
  rows.errors += rdc_at(first, rdc_span_panels(rows.columns));
  rdc_fill_rows(rows, 0, NAN);
  size_t mark = rdc_mark(c->cx);
  rdc_readings at;
  RDC_TRY(rdc_readings_init(c->cx, block, count, &at));
  RDC_TRY(rdc_read_at(c, block, t, rows.points, &at));
  RDC_TRY(rdc_compute_rows(c, block, &at, 1, &rows));
  rdc_release(c->cx, mark);
  return RDC_OK;
}

static rdc_status complete_dense_tiles(rdc_collocation *c, const rdc_block *block,
                                       const rdc_readings *at) {
  rdc_rows *rows = RDC_NEW(c->cx, rdc_rows, rdc_at(2, block->leaf_count));
  RDC_TRY(c->cx->status);
  int count = 0;
  for (int k = 0; k < 2 * block->leaf_count; k++)
    if (block->leaves[k / 2]->kind == RDC_DENSE_TILE)
      rows[count++] = rdc_rows_of_tile(block->leaves[k / 2], k % 2);
  return rdc_compute_rows(c, block, at, count, rows);
}

/* The kernel of a term that follows the iterate changes at every step, so it has no skeleton to
 * keep. */
static rdc_status update_block(rdc_collocation *c, rdc_block *block, bool compressed) {
  if (rdc_follows_iterate(block->term)) {
    RDC_TRY(rdc_retile(c, block, NULL, false));
    for (int tests = 0; tests < 2; tests++)
      rdc_fill_rows(rdc_rows_of_tile(block->root, tests), 0, 0);
    return RDC_OK;
  }
  rdc_span rows = rdc_span_of_unknown(&c->mesh, block->term->equation);
  rdc_readings at;
  RDC_TRY(rdc_readings_init(c->cx, block, c->mesh.points, &at));
  for (int tests = 0; tests < 2; tests++)
    RDC_TRY(rdc_read_at(c, block, c->mesh.t, rdc_span_points(&rows, tests), &at));
  block->x = at.x;
  RDC_TRY(rdc_retile(c, block, &at, compressed));
  return complete_dense_tiles(c, block, &at);
}

static double affordable_work(const rdc_context *cx) {
  double budget = cx->default_budget > 0 ? cx->default_budget : cx->max_evaluations;
  return fmax(LEAST_WORK, WORK_PER_EVALUATION * budget);
}

static bool can_compress(const rdc_collocation *c) {
  return c->solver != RDC_DENSE && !c->equation->iterate;
}

double rdc_affordable_size(const rdc_context *cx) { return cbrt(affordable_work(cx)); }

double rdc_largest_mesh(const rdc_collocation *c) {
  return fmax(rdc_affordable_size(c->cx),
              can_compress(c) ? affordable_work(c->cx) / (2 * (WORK_PER_NEW_NODE + WORK_PER_NODE))
                              : 0);
}

static rdc_status charge_work(rdc_collocation *c, bool compressed) {
  rdc_context *cx = c->cx;
  double size = c->mesh.size, work = c->work_per_mesh * pow(size, 3), fresh = 0;
  if (compressed && can_compress(c)) {
    for (int k = 0; k < c->mesh.count; k++)
      fresh += c->mesh.panels[k]->was.index < 0 ? c->mesh.panels[k]->order : 0;
    work = fmin(work, WORK_PER_NEW_NODE * fresh + WORK_PER_NODE * size);
    cx->max_evaluations =
        fmax(cx->max_evaluations, cx->default_budget * (1 + BUDGET_PER_NODE * size));
  }
  c->work += work;
  if (c->work <= affordable_work(c->cx)) return RDC_OK;
  return rdc_fail(
      c->cx, RDC_BUDGET,
      "the budget is too small: %d unknowns are more work than max_evaluations = %.0f allows",
      c->mesh.size, c->cx->max_evaluations);
}

rdc_status rdc_collocation_assemble(rdc_collocation *c) {
  rdc_discrete *discrete = &c->discrete;
  RDC_TRY(rdc_mesh_number(&c->mesh));
  bool compressed = c->solver != RDC_DENSE && !rdc_is_draft(c) &&
                    (c->solver != RDC_ANY_SOLVER || c->mesh.size > LARGEST_DENSE ||
                     c->cx->evaluations > DEAR_KERNEL);
  RDC_TRY(charge_work(c, compressed));
  c->cx->unknowns = c->mesh.size;
  c->gains = NULL, discrete->follow = NULL, discrete->clusters = NULL;
  discrete->x = c->mesh.x, discrete->may_march = c->solver != RDC_HIERARCHICAL;
  for (int u = 0; u <= c->equation->unknown_count; u++)
    discrete->starts[u] = c->mesh.starts[u].first;
  for (int t = 0; t < c->equation->term_count; t++) {
    RDC_TRY(update_block(c, &c->blocks[t], compressed));
    discrete->terms[t].op = &c->blocks[t].whole.op;
  }
  rdc_discrete_arrange(discrete);
  for (int t = 0; t < c->equation->term_count; t++)
    c->blocks[t].first_density = discrete->terms[t].first;
  c->room = rdc_alloc_matrix(c->cx, 1, (size_t)c->mesh.points);
  return compressed ? rdc_cluster_mesh(&c->mesh, &discrete->clusters) : c->cx->status;
}

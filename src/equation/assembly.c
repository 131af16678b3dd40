/* The moments of a collocation operator. A refinement keeps those whose row and panel both remain.
 * The test points use the second family of rules, so that a feature which one family steps over
 * shows in the residual. */
#include "equation/block.h"
#include "quad/moments.h"

/* One budget bounds the time of the linear algebra too: this much of it takes as long as a kernel
 * value. A small budget still allows one factorisation of a thousand unknowns. */
static const double WORK_PER_EVALUATION = 500, LEAST_WORK = 1e9;

rdc_status rdc_collocation_init(rdc_context *cx, const rdc_equation *equation, int least,
                                rdc_tolerance tolerance, rdc_collocation *c) {
  int terms = equation->term_count;
  *c = (rdc_collocation){.cx = cx,
                         .equation = equation,
                         .tolerance = tolerance,
                         .discrete = {.lambda = equation->lambda,
                                      .term_count = terms,
                                      .terms = RDC_NEW(cx, rdc_discrete_term, terms)},
                         .quadratures = RDC_NEW(cx, rdc_quadrature, terms),
                         .blocks = RDC_NEW(cx, rdc_block, 2 * terms)};
  RDC_TRY(cx->status);
  for (int t = 0; t < terms; t++)
    RDC_TRY(rdc_quadrature_init(cx, &equation->terms[t].kernel, &c->quadratures[t]));
  return rdc_mesh_init(cx, equation, least, &c->mesh);
}

/* A term's two blocks share one allocation, which begins with that of the nodes. */
static rdc_block *blocks_of(const rdc_collocation *c, int term) {
  return c->blocks + rdc_at(term, 2);
}

void rdc_collocation_forget(rdc_collocation *c) {
  for (int term = 0; term < c->equation->term_count; term++) {
    rdc_block *blocks = blocks_of(c, term);
    rdc_free(c->cx, blocks->dense.matrix.at);
    blocks[0] = blocks[1] = (rdc_block){0};
  }
}

/* Room for the moments and errors of some rows of a term, or NULL. */
static double *alloc_rows(rdc_collocation *c, int term, int rows) {
  const rdc_position *start = &c->mesh.starts[c->equation->terms[term].unknown];
  int columns = start[1].first - start->first, panels = start[1].index - start->index;
  return rdc_alloc_matrix(c->cx, (size_t)rows, (size_t)columns + (size_t)panels);
}

/* A block whose moments are all missing. It takes its memory from *room, which advances. */
static rdc_block empty_block(rdc_collocation *c, int term, bool tests, int first_row, int rows,
                             double **room) {
  const rdc_position *start = &c->mesh.starts[c->equation->terms[term].unknown];
  int columns = start[1].first - start->first, panels = start[1].index - start->index;
  rdc_block block = {.dense = rdc_dense_operator_of((rdc_matrix){*room, rows, columns, columns}),
                     .errors = *room + rdc_at(rows, columns),
                     .q = &c->quadratures[term],
                     .tests = tests,
                     .first_row = first_row,
                     .first_density = c->discrete.terms[term].first,
                     .start = *start,
                     .panels = panels};
  for (int i = 0; i < rows; i++) rdc_fill(panels, NAN, block.errors + rdc_at(i, panels));
  *room += rdc_at(rows, columns + panels);
  return block;
}

static void carry_row(const rdc_mesh *mesh, const rdc_block *old, int was, rdc_block *block,
                      int i) {
  const double *from = old->dense.matrix.at + rdc_at(was, old->dense.matrix.stride);
  double *to = block->dense.matrix.at + rdc_at(i, block->dense.matrix.stride);
  for (int k = 0; k < block->panels; k++) {
    const rdc_panel *panel = mesh->panels[block->start.index + k];
    if (panel->was.index < 0) continue;
    block->errors[rdc_at(i, block->panels) + k] =
        old->errors[rdc_at(was, old->panels) + (panel->was.index - old->start.index)];
    rdc_copy(panel->order, from + (panel->was.first - old->start.first),
             to + (panel->at.first - block->start.first));
  }
}

static void carry_over(const rdc_mesh *mesh, int equation, const rdc_block *old, rdc_block *block) {
  for (int k = mesh->starts[equation].index; k < mesh->starts[equation + 1].index; k++) {
    const rdc_panel *panel = mesh->panels[k];
    int was = (block->tests ? panel->was.first_test : panel->was.first) - old->first_row;
    int now = (block->tests ? panel->at.first_test : panel->at.first) - block->first_row;
    int count = block->tests ? rdc_tests_in(mesh, panel) : panel->order;
    for (int j = 0; panel->was.index >= 0 && j < count; j++)
      carry_row(mesh, old, was + j, block, now + j);
  }
}

/* The block's rows are at the points t of an unknown. */
static rdc_status compute_missing(rdc_collocation *c, int unknown, const double *t,
                                  const rdc_block *block) {
  rdc_matrix a = block->dense.matrix;
  double *x = rdc_alloc_matrix(c->cx, 1, (size_t)a.rows);
  int *missing = RDC_NEW(c->cx, int, a.rows);
  RDC_TRY(c->cx->status);
  for (int i = 0; i < a.rows; i++)
    x[i] =
        rdc_domain_convert(&c->equation->unknowns[unknown].domain, &block->q->kernel->domain, t[i]);
  block->q->tolerance = c->tolerance;
  block->q->family = block->tests;
  for (int k = 0; k < block->panels; k++) {
    const rdc_panel *panel = c->mesh.panels[block->start.index + k];
    rdc_moment_table table = {x, a.at + (panel->at.first - block->start.first), block->errors + k,
                              a.stride, block->panels};
    int count = 0;
    for (int i = 0; i < a.rows; i++)
      if (isnan(table.errors[rdc_at(i, block->panels)])) missing[count++] = i;
    RDC_TRY(rdc_moments(block->q, &panel->gauss.basis, table, count, missing));
  }
  rdc_free(c->cx, x), rdc_free(c->cx, missing);
  return RDC_OK;
}

static rdc_status update_blocks(rdc_collocation *c, int term) {
  int equation = c->equation->terms[term].equation;
  const rdc_position *start = &c->mesh.starts[equation];
  const int first[] = {start->first, start->first_test};
  const int rows[] = {start[1].first - first[0], start[1].first_test - first[1]};
  rdc_block *blocks = blocks_of(c, term);
  double *room = rdc_keep(c->cx, alloc_rows(c, term, rows[0] + rows[1])),
         *old_room = blocks->dense.matrix.at;
  RDC_TRY(c->cx->status);
  for (int tests = 0; tests < 2; tests++) {
    rdc_block old = blocks[tests];
    blocks[tests] = empty_block(c, term, tests, first[tests], rows[tests], &room);
    if (old_room) carry_over(&c->mesh, equation, &old, &blocks[tests]);
  }
  rdc_free(c->cx, old_room);
  for (int tests = 0; tests < 2; tests++)
    RDC_TRY(compute_missing(c, equation, c->mesh.t + first[tests], &blocks[tests]));
  return RDC_OK;
}

static double affordable_work(const rdc_context *cx) {
  return fmax(LEAST_WORK, WORK_PER_EVALUATION * cx->max_evaluations);
}

double rdc_affordable_size(const rdc_context *cx) { return cbrt(affordable_work(cx)); }

static rdc_status charge_work(rdc_collocation *c) {
  c->work += pow(c->mesh.size, 3);
  if (c->work <= affordable_work(c->cx)) return RDC_OK;
  return rdc_fail(
      c->cx, RDC_BUDGET,
      "the budget is too small: %d unknowns are more work than max_evaluations = %.0f allows",
      c->mesh.size, c->cx->max_evaluations);
}

rdc_status rdc_collocation_assemble(rdc_collocation *c) {
  rdc_discrete *discrete = &c->discrete;
  RDC_TRY(rdc_mesh_number(&c->mesh));
  RDC_TRY(charge_work(c));
  discrete->size = c->mesh.size;
  discrete->density_size = 0;
  for (int t = 0; t < discrete->term_count; t++) {
    const rdc_term *term = &c->equation->terms[t];
    int column = c->mesh.starts[term->unknown].first;
    discrete->terms[t] = (rdc_discrete_term){.op = &blocks_of(c, t)->dense.op,
                                             .u = term->nonlinearity,
                                             .y = c->mesh.x + column,
                                             .row = c->mesh.starts[term->equation].first,
                                             .column = column,
                                             .first = discrete->density_size};
    RDC_TRY(update_blocks(c, t));
    discrete->density_size += discrete->terms[t].op->columns;
  }
  return RDC_OK;
}

double rdc_collocation_discard(rdc_collocation *c, const rdc_panel *rows, const double *size,
                               double threshold) {
  double largest = 0;
  for (const rdc_block *block = c->blocks; block < c->blocks + rdc_block_count(c); block++) {
    int first = (block->tests ? rows->at.first_test : rows->at.first) - block->first_row;
    int end = first + (block->tests ? rdc_tests_in(&c->mesh, rows) : rows->order);
    for (int k = 0; first >= 0 && end <= block->dense.op.rows && k < block->panels; k++) {
      double weight = rdc_block_size_on(c, block, k, size);
      for (int i = first; i < end; i++) {
        double *error = &block->errors[rdc_at(i, block->panels) + k];
        if (!(*error * weight > threshold)) continue;
        largest = fmax(largest, *error);
        *error = NAN;
      }
    }
  }
  return largest;
}

/* A kernel that is not finite in one row spoils a whole batch, so the rows are then taken singly.
 */
static rdc_status compute_or_nan(rdc_collocation *c, int unknown, const double *t,
                                 const rdc_block *block) {
  rdc_status status = compute_missing(c, unknown, t, block);
  if (status != RDC_NOT_FINITE) return status;
  rdc_recover(c->cx);
  rdc_matrix a = block->dense.matrix;
  for (int i = 0; i < a.rows; i++) {
    rdc_block row = *block;
    row.dense.matrix = (rdc_matrix){a.at + rdc_at(i, a.stride), 1, a.columns, a.stride};
    row.errors += rdc_at(i, block->panels);
    rdc_fill(a.columns, NAN, row.dense.matrix.at);
    rdc_fill(row.panels, a.rows > 1 ? NAN : 0, row.errors);
    if (a.rows > 1) RDC_TRY(compute_or_nan(c, unknown, t + i, &row));
  }
  return RDC_OK;
}

rdc_status rdc_collocation_apply_at(rdc_collocation *c, int unknown, int count, const double *t,
                                    int densities, const double *v, const double *size, double *out,
                                    double *error) {
  size_t mark = rdc_mark(c->cx);
  for (int term = 0; term < c->equation->term_count; term++) {
    if (c->equation->terms[term].equation != unknown) continue;
    double *room = alloc_rows(c, term, count);
    RDC_TRY(c->cx->status);
    rdc_block block = empty_block(c, term, true, 0, count, &room);
    RDC_TRY(compute_or_nan(c, unknown, t, &block));
    RDC_TRY(rdc_add_images(c->cx, block.dense.matrix, densities, v + block.first_density,
                           c->discrete.density_size, out, count));
    for (int k = 0; k < count * block.panels; k++)
      *error += block.errors[k] * rdc_block_size_on(c, &block, k % block.panels, size);
  }
  rdc_release(c->cx, mark);
  return RDC_OK;
}

/* The moments of a collocation operator. A refinement keeps those whose row and panel both remain.
 * The test points use the second family of rules, so that a feature which one family steps over
 * shows in the residual. */
#include "equation/block.h"
#include "equation/point.h"
#include "quad/moments.h"

/* One budget bounds the time of the linear algebra too: this much of it takes as long as a kernel
 * value. A small budget still allows one factorisation of a thousand unknowns. */
static const double WORK_PER_EVALUATION = 500, LEAST_WORK = 1e9;

/* A complex factorisation is this many real ones of its order. */
static const double COMPLEX_WORK = 4;

rdc_status rdc_collocation_init(rdc_context *cx, const rdc_equation *equation, int least,
                                rdc_tolerance tolerance, rdc_collocation *c) {
  int terms = equation->term_count;
  *c = (rdc_collocation){.cx = cx,
                         .equation = equation,
                         .tolerance = tolerance,
                         .work_per_mesh = equation->parts == 2 ? COMPLEX_WORK : 1,
                         .quadratures = RDC_NEW(cx, rdc_quadrature, terms),
                         .tolerance_units = RDC_NEW(cx, double, terms),
                         .blocks = RDC_NEW(cx, rdc_block, 2 * terms)};
  RDC_TRY(rdc_discrete_init(cx, equation, &c->discrete));
  rdc_fill(terms, 1, c->tolerance_units);
  for (int t = 0; t < terms; t++)
    RDC_TRY(rdc_quadrature_init_in(cx, &equation->terms[t].kernel, c->quadratures->workspace,
                                   &c->quadratures[t]));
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
                     .term = &c->equation->terms[term],
                     .q = &c->quadratures[term],
                     .tests = tests,
                     .first_row = first_row,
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

/* Some of a block's rows, as a block. */
static rdc_block rows_of(const rdc_block *block, int first, int count) {
  rdc_block rows = *block;
  rdc_matrix a = block->dense.matrix;
  rows.dense = rdc_dense_operator_of(
      (rdc_matrix){a.at + rdc_at(first, a.stride), count, a.columns, a.stride});
  rows.errors += rdc_at(first, block->panels);
  return rows;
}

static void fill_rows(const rdc_block *block, double moment, double error) {
  rdc_matrix a = block->dense.matrix;
  for (int i = 0; i < a.rows; i++) {
    rdc_fill(a.columns, moment, a.at + rdc_at(i, a.stride));
    rdc_fill(block->panels, error, block->errors + rdc_at(i, block->panels));
  }
}

static rdc_status compute_point_rows(rdc_collocation *c, const double *t, const rdc_block *block) {
  const rdc_term *term = block->term;
  const rdc_domain *rows = &c->equation->unknowns[term->equation].domain;
  rdc_matrix a = block->dense.matrix;
  double *x = rdc_alloc_matrix(c->cx, 3, (size_t)a.rows);
  RDC_TRY(c->cx->status);
  double *at = x + a.rows, *factors = at + a.rows;
  for (int i = 0; i < a.rows; i++) x[i] = rdc_domain_x(rows, t[i]);
  RDC_TRY(rdc_sample_point_term(c->cx, c->equation, term, a.rows, x, at, factors));
  fill_rows(block, 0, 0);
  for (int i = 0; i < a.rows; i++) {
    if (!isfinite(factors[i]))
      return rdc_fail_not_finite(c->cx, term->kernel.formula->name, factors[i], x[i], NULL);
    if (factors[i] == 0) continue;
    const rdc_domain *domain = &term->kernel.domain;
    double tau =
        at[i] == x[i] ? rdc_domain_convert(rows, domain, t[i]) : rdc_domain_t(domain, at[i]);
    const rdc_panel *panel = rdc_panel_at(&c->mesh, term->unknown, tau);
    rdc_basis_table(&panel->gauss.basis, 1, &(double){(tau - panel->lo) / (panel->hi - panel->lo)},
                    factors + i,
                    a.at + rdc_at(i, a.stride) + (panel->at.first - block->start.first));
  }
  rdc_free(c->cx, x);
  return RDC_OK;
}

static double tolerance_unit(const rdc_collocation *c, const rdc_block *block) {
  return c->tolerance_units[block->term - c->equation->terms];
}

static rdc_tolerance tolerance_for(const rdc_collocation *c, const rdc_block *block) {
  rdc_tolerance tolerance = c->tolerance;
  if (block->term->kind == RDC_SLOPE_IN_FX || block->term->kind == RDC_SLOPE_IN_FY)
    tolerance = (rdc_tolerance){RDC_SLOPE_ACCURACY / fmax(cabs(block->term->multiplier), RDC_TINY),
                                RDC_SLOPE_ACCURACY, 0, tolerance.max_depth};
  tolerance.absolute *= tolerance_unit(c, block);
  tolerance.negligible *= tolerance_unit(c, block);
  return tolerance;
}

/* The block's rows are at the points t of its equation. All the terms share the mesh's rules. */
static rdc_status compute_missing(rdc_collocation *c, const double *t, const rdc_block *block) {
  if (block->term->kind == RDC_POINT) return compute_point_rows(c, t, block);
  const rdc_domain *rows = &c->equation->unknowns[block->term->equation].domain;
  rdc_matrix a = block->dense.matrix;
  double *x = rdc_alloc_matrix(c->cx, 1, (size_t)a.rows);
  int *missing = RDC_NEW(c->cx, int, a.rows);
  RDC_TRY(c->cx->status);
  for (int i = 0; i < a.rows; i++) x[i] = rdc_domain_convert(rows, &block->q->kernel->domain, t[i]);
  block->q->tolerance = tolerance_for(c, block);
  block->q->family = block->tests;
  block->q->rules = c->mesh.rules;
  for (int k = 0; k < block->panels; k++) {
    const rdc_panel *panel = c->mesh.panels[block->start.index + k];
    rdc_moment_table table = {x, a.at + (panel->at.first - block->start.first), block->errors + k,
                              a.stride, block->panels};
    int count = 0;
    for (int i = 0; i < a.rows; i++)
      if (isnan(table.errors[rdc_at(i, block->panels)])) missing[count++] = i;
    RDC_TRY(rdc_moments(block->q, &panel->gauss.basis, table, count, missing));
  }
  c->mesh.rules = block->q->rules;
  rdc_free(c->cx, x), rdc_free(c->cx, missing);
  return RDC_OK;
}

rdc_status rdc_collocation_recompute(rdc_collocation *c, int term, bool tests, int first,
                                     int rows) {
  rdc_block block = rows_of(blocks_of(c, term) + tests, first, rows);
  fill_rows(&block, 0, NAN);
  return compute_missing(c, c->mesh.t + block.first_row + first, &block);
}

static rdc_status update_blocks(rdc_collocation *c, int term) {
  int equation = c->equation->terms[term].equation;
  bool follows = rdc_follows_iterate(&c->equation->terms[term]);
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
    if (follows) fill_rows(&blocks[tests], 0, 0);
    if (old_room && !follows) carry_over(&c->mesh, equation, &old, &blocks[tests]);
  }
  rdc_free(c->cx, old_room);
  for (int tests = 0; tests < 2 && !follows; tests++)
    RDC_TRY(compute_missing(c, c->mesh.t + first[tests], &blocks[tests]));
  return RDC_OK;
}

static double affordable_work(const rdc_context *cx) {
  return fmax(LEAST_WORK, WORK_PER_EVALUATION * cx->max_evaluations);
}

double rdc_affordable_size(const rdc_context *cx) { return cbrt(affordable_work(cx)); }

static rdc_status charge_work(rdc_collocation *c) {
  c->work += c->work_per_mesh * pow(c->mesh.size, 3);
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
  c->gains = NULL, discrete->follow = NULL;
  discrete->x = c->mesh.x;
  for (int u = 0; u <= c->equation->unknown_count; u++)
    discrete->starts[u] = c->mesh.starts[u].first;
  for (int t = 0; t < c->equation->term_count; t++) {
    RDC_TRY(update_blocks(c, t));
    discrete->terms[t].op = &blocks_of(c, t)->dense.op;
  }
  rdc_discrete_arrange(discrete);
  for (int k = 0; k < rdc_block_count(c); k++)
    c->blocks[k].first_density = discrete->terms[k / 2].first;
  return RDC_OK;
}

double rdc_collocation_discard(rdc_collocation *c, const rdc_panel *rows, const double *size,
                               double threshold) {
  double largest = 0;
  for (const rdc_block *block = c->blocks; block < c->blocks + rdc_block_count(c); block++) {
    int first, count = block->tests ? rdc_tests_in(&c->mesh, rows) : rows->order;
    double gain = rdc_block_rows_on(c, block, rows, &first);
    for (int k = 0; gain > 0 && k < block->panels; k++) {
      double weight = gain * rdc_block_size_on(c, block, k, size);
      for (int i = first; i < first + count; i++) {
        double *error = &block->errors[rdc_at(i, block->panels) + k];
        if (!(*error * weight > threshold)) continue;
        largest = fmax(largest, *error / tolerance_unit(c, block));
        *error = NAN;
      }
    }
  }
  return largest;
}

/* A kernel that is not finite in one row spoils a whole batch, so the rows are then taken singly.
 */
static rdc_status compute_or_nan(rdc_collocation *c, const double *t, const rdc_block *block) {
  rdc_status status = compute_missing(c, t, block);
  if (status != RDC_NOT_FINITE) return status;
  rdc_recover(c->cx);
  int rows = block->dense.op.rows;
  for (int i = 0; i < rows; i++) {
    rdc_block row = rows_of(block, i, 1);
    fill_rows(&row, NAN, rows > 1 ? NAN : 0);
    if (rows > 1) RDC_TRY(compute_or_nan(c, t + i, &row));
  }
  return RDC_OK;
}

rdc_status rdc_collocation_apply_at(rdc_collocation *c, int term, int count, const double *t,
                                    int densities, const double *v, const double *size, double *out,
                                    double *errors) {
  if (c->equation->terms[term].kind == RDC_SLOPE_IN_FY) return RDC_OK;
  size_t mark = rdc_mark(c->cx);
  double *room = alloc_rows(c, term, count);
  RDC_TRY(c->cx->status);
  rdc_block block = empty_block(c, term, true, 0, count, &room);
  block.first_density = c->discrete.terms[term].first;
  RDC_TRY(compute_or_nan(c, t, &block));
  RDC_TRY(rdc_add_images(c->cx, block.dense.matrix, densities, v + block.first_density,
                         c->discrete.density_size, out, count));
  for (int k = 0; k < count * block.panels; k++)
    errors[k / block.panels] +=
        block.errors[k] * rdc_block_size_on(c, &block, k % block.panels, size);
  rdc_release(c->cx, mark);
  return RDC_OK;
}

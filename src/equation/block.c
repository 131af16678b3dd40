/* What an assembled collocation operator does, block by block. */
#include "equation/block.h"

static const double *row_of(const rdc_block *block, int i) {
  return block->dense.matrix.at + rdc_at(i, block->dense.matrix.stride);
}

rdc_status rdc_collocation_apply(const rdc_collocation *c, int count, const double *v,
                                 double *out) {
  for (const rdc_block *block = c->blocks; block < c->blocks + rdc_block_count(c); block++)
    RDC_TRY(rdc_add_images(c->cx, block->dense.matrix, count, v + block->first_density,
                           c->discrete.density_size, out + block->first_row, c->mesh.points));
  return RDC_OK;
}

rdc_status rdc_collocation_apply_term(const rdc_collocation *c, int term, bool tests, int count,
                                      const double *v, double *out) {
  const rdc_block *block = &c->blocks[rdc_at(term, 2) + tests];
  return rdc_add_images(c->cx, block->dense.matrix, count, v + block->first_density,
                        c->discrete.density_size, out, block->dense.op.rows);
}

/* In an implicit equation a row acts on every unknown, at its own point there. */
static int point_of(const rdc_collocation *c, const rdc_block *block, int unknown, int i) {
  return i + (block->tests ? c->mesh.starts[unknown].first_test : c->mesh.starts[unknown].first);
}

static double gain_at(const rdc_collocation *c, const rdc_block *block, int point) {
  if (block->term->kind == RDC_SLOPE_IN_FX) return 0;
  return c->gains[rdc_at(block->term->slot, c->mesh.points) + point];
}

static void add_to_row(const rdc_collocation *c, const rdc_block *block, int i, double value,
                       double *out) {
  if (!c->gains) out[block->first_row + i] += value;
  for (int u = 0; c->gains && u < c->equation->unknown_count; u++)
    out[point_of(c, block, u, i)] += gain_at(c, block, point_of(c, block, u, i)) * value;
}

static double weight_of_row(const rdc_collocation *c, const rdc_block *block, int i,
                            const double *weights) {
  double sum = c->gains ? 0 : weights[block->first_row + i];
  for (int u = 0; c->gains && u < c->equation->unknown_count; u++)
    sum += gain_at(c, block, point_of(c, block, u, i)) * weights[point_of(c, block, u, i)];
  return sum;
}

double rdc_block_rows_on(const rdc_collocation *c, const rdc_block *block, const rdc_panel *panel,
                         int *first) {
  int point = block->tests ? panel->at.first_test : panel->at.first;
  int count = block->tests ? rdc_tests_in(&c->mesh, panel) : panel->order;
  double gain = c->gains ? 0 : block->term->equation == panel->unknown;
  *first = point - point_of(c, block, panel->unknown, 0);
  for (int i = 0; c->gains && i < count; i++) gain = fmax(gain, gain_at(c, block, point + i));
  return gain;
}

void rdc_collocation_bound(const rdc_collocation *c, const double *size, bool tests, double *out) {
  for (const rdc_block *block = c->blocks; block < c->blocks + rdc_block_count(c); block++)
    for (int i = 0; (tests || !block->tests) && i < block->dense.op.rows; i++)
      add_to_row(
          c, block, i,
          rdc_dot_abs(block->dense.op.columns, row_of(block, i), size + block->first_density), out);
}

void rdc_collocation_bound_transposed(const rdc_collocation *c, const double *weights,
                                      double *out) {
  for (const rdc_block *block = c->blocks; block < c->blocks + rdc_block_count(c); block++)
    for (int i = 0; !block->tests && i < block->dense.op.rows; i++)
      rdc_add_magnitudes(block->dense.op.columns, weight_of_row(c, block, i, weights),
                         row_of(block, i), out + block->first_density);
}

void rdc_collocation_quadrature_error(const rdc_collocation *c, const double *size, double *out) {
  for (const rdc_block *block = c->blocks; block < c->blocks + rdc_block_count(c); block++)
    for (int k = 0; k < block->panels; k++) {
      double weight = rdc_block_size_on(c, block, k, size);
      for (int i = 0; i < block->dense.op.rows; i++)
        add_to_row(c, block, i, weight * block->errors[rdc_at(i, block->panels) + k], out);
    }
}

void rdc_collocation_model_error(const rdc_collocation *c, const double *size, double *out) {
  for (const rdc_block *block = c->blocks; block < c->blocks + rdc_block_count(c); block++) {
    double error = rdc_kernel_model_error(block->q->kernel).absolute;
    if (error == 0) continue;
    error *= rdc_largest(block->dense.op.columns, size + block->first_density);
    for (int i = 0; i < block->dense.op.rows; i++) add_to_row(c, block, i, error, out);
  }
}

double rdc_collocation_error_from(const rdc_collocation *c, const rdc_panel *panel,
                                  const double *size) {
  double largest = 0;
  for (const rdc_block *block = c->blocks; block < c->blocks + rdc_block_count(c); block++) {
    int k = panel->at.index - block->start.index, own;
    if (k < 0 || k >= block->panels) continue;
    double weight = rdc_block_size_on(c, block, k, size);
    bool has_own = rdc_block_rows_on(c, block, panel, &own) > 0;
    int own_end = own + has_own * (block->tests ? panel->test_count : panel->order);
    for (int i = 0; i < block->dense.op.rows; i++)
      if (i < own || i >= own_end)
        largest = fmax(largest, weight * block->errors[rdc_at(i, block->panels) + k] *
                                    (c->gains ? gain_at(c, block, block->first_row + i) : 1));
  }
  return largest;
}

double *rdc_collocation_row_norms(const rdc_collocation *c, const double *slopes,
                                  const double *sizes) {
  double *norms = RDC_NEW(c->cx, double, c->mesh.size + c->discrete.density_size);
  if (!norms) return NULL;
  rdc_spread_bounds(&c->discrete, slopes, sizes, norms + c->mesh.size);
  rdc_collocation_bound(c, norms + c->mesh.size, false, norms);
  return norms;
}

rdc_status rdc_collocation_window(const rdc_collocation *c, int term, int row, int rows, int column,
                                  int columns, const rdc_operator **op) {
  rdc_matrix a = c->blocks[rdc_at(term, 2)].dense.matrix;
  rdc_dense_operator *window = RDC_NEW(c->cx, rdc_dense_operator, 1);
  RDC_TRY(c->cx->status);
  *window = rdc_dense_operator_of(
      (rdc_matrix){a.at + rdc_at(row, a.stride) + column, rows, columns, a.stride});
  *op = &window->op;
  return RDC_OK;
}

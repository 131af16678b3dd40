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

void rdc_collocation_bound(const rdc_collocation *c, const double *size, bool tests, double *out) {
  for (const rdc_block *block = c->blocks; block < c->blocks + rdc_block_count(c); block++)
    for (int i = 0; (tests || !block->tests) && i < block->dense.op.rows; i++)
      out[block->first_row + i] +=
          rdc_dot_abs(block->dense.op.columns, row_of(block, i), size + block->first_density);
}

void rdc_collocation_bound_transposed(const rdc_collocation *c, const double *weights,
                                      double *out) {
  for (const rdc_block *block = c->blocks; block < c->blocks + rdc_block_count(c); block++)
    for (int i = 0; !block->tests && i < block->dense.op.rows; i++)
      rdc_add_magnitudes(block->dense.op.columns, weights[block->first_row + i], row_of(block, i),
                         out + block->first_density);
}

void rdc_collocation_quadrature_error(const rdc_collocation *c, const double *size, double *out) {
  for (const rdc_block *block = c->blocks; block < c->blocks + rdc_block_count(c); block++)
    for (int k = 0; k < block->panels; k++) {
      double weight = rdc_block_size_on(c, block, k, size);
      for (int i = 0; i < block->dense.op.rows; i++)
        out[block->first_row + i] += weight * block->errors[rdc_at(i, block->panels) + k];
    }
}

void rdc_collocation_model_error(const rdc_collocation *c, const double *size, double *out) {
  for (const rdc_block *block = c->blocks; block < c->blocks + rdc_block_count(c); block++) {
    double error = rdc_kernel_model_error(block->q->kernel).absolute;
    if (error == 0) continue;
    error *= rdc_largest(block->dense.op.columns, size + block->first_density);
    for (int i = 0; i < block->dense.op.rows; i++) out[block->first_row + i] += error;
  }
}

double rdc_collocation_error_from(const rdc_collocation *c, const rdc_panel *panel,
                                  const double *size) {
  double largest = 0;
  for (const rdc_block *block = c->blocks; block < c->blocks + rdc_block_count(c); block++) {
    int k = panel->at.index - block->start.index;
    if (k < 0 || k >= block->panels) continue;
    double weight = rdc_block_size_on(c, block, k, size);
    int own = (block->tests ? panel->at.first_test : panel->at.first) - block->first_row;
    int own_end = own + (block->tests ? panel->test_count : panel->order);
    for (int i = 0; i < block->dense.op.rows; i++)
      if (i < own || i >= own_end)
        largest = fmax(largest, weight * block->errors[rdc_at(i, block->panels) + k]);
  }
  return largest;
}

double *rdc_collocation_row_norms(const rdc_collocation *c) {
  double *norms = RDC_NEW(c->cx, double, c->mesh.size);
  for (const rdc_block *block = c->blocks; norms && block < c->blocks + rdc_block_count(c); block++)
    for (int i = 0; !block->tests && i < block->dense.op.rows; i++)
      norms[block->first_row + i] += rdc_sum_abs(block->dense.op.columns, row_of(block, i));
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

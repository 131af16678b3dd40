#include "approx/nystrom_formula.h"

#include "base/vector.h"

/* These bound the memory of an evaluation. The formula may need as much again as its samples. */
enum { SAMPLES_PER_BATCH = 1 << 18, BATCHES_IN_ROOM = 4 };

/* The extras begin with these. Then each summand has its own, its y and its c. */
enum { PART, SUMMANDS, HEAD };
enum { IS_POINT, COUNT, SUMMAND_HEAD };

/* Moves the cursor on to the next. */
static rdc_summand read_summand(double **cursor) {
  double *head = *cursor, *y = head + SUMMAND_HEAD;
  int count = (int)head[COUNT];
  *cursor = y + rdc_at(2, count);
  return (rdc_summand){head[IS_POINT] != 0, count, y, y + count};
}

rdc_interpolant *rdc_nystrom_formula_new(rdc_context *cx, rdc_domain domain, int nodes, int part,
                                         int count, rdc_summand *summands) {
  size_t extras = HEAD;
  for (int k = 0; k < count; k++) extras += SUMMAND_HEAD + rdc_at(2, summands[k].count);
  rdc_interpolant *f = rdc_interpolant_new(cx, RDC_NYSTROM, domain, nodes, extras);
  if (!f) return NULL;
  rdc_extras(f)[PART] = part, rdc_extras(f)[SUMMANDS] = count;
  double *cursor = rdc_extras(f) + HEAD;
  for (int k = 0; k < count; k++) {
    cursor[IS_POINT] = summands[k].is_point, cursor[COUNT] = summands[k].count;
    summands[k] = read_summand(&cursor);
  }
  return f;
}

int rdc_nystrom_part(const rdc_interpolant *f) { return (int)rdc_extras(f)[PART]; }
int rdc_summand_count(const rdc_interpolant *f) { return (int)rdc_extras(f)[SUMMANDS]; }

rdc_summand *rdc_summands(rdc_context *cx, const rdc_interpolant *f) {
  rdc_summand *all = RDC_NEW(cx, rdc_summand, rdc_summand_count(f));
  double *cursor = rdc_extras(f) + HEAD;
  for (int k = 0; all && k < rdc_summand_count(f); k++) all[k] = read_summand(&cursor);
  return all;
}

static rdc_status add_summand(rdc_context *cx, rdc_summand summand, rdc_sampler *formula, int count,
                              const double *x, double *values) {
  double room = (cx->max_memory - cx->bytes) / sizeof(double) / BATCHES_IN_ROOM;
  int n = summand.count, step = (int)fmax(1, fmin(SAMPLES_PER_BATCH, room) / n);
  double *h = rdc_alloc_matrix(cx, (size_t)rdc_min(step, count), (size_t)n);
  RDC_TRY(cx->status);
  for (int first = 0; first < count; first += step) {
    rdc_grid grid = {rdc_min(step, count - first), n, x + first, summand.y};
    RDC_TRY(summand.is_point ? rdc_sample_finite(cx, formula, grid.rows, grid.x, NULL, h)
                             : rdc_sample_grid(cx, formula, grid, h));
    for (int i = 0; i < grid.rows; i++) {
      const double *row = h + rdc_at(i, n);
      int j = rdc_first_not_finite(n, row);
      if (j >= 0) return rdc_fail_not_finite(cx, formula->name, row[j], grid.x[i], grid.y + j);
      values[first + i] += rdc_dot(n, row, summand.c);
    }
  }
  rdc_free(cx, h);
  return RDC_OK;
}

rdc_status rdc_nystrom_evaluate(rdc_context *cx, const rdc_interpolant *f,
                                rdc_sampler *const *formulas, rdc_sampler *rhs, int count,
                                const double *x, double *values) {
  double *cursor = rdc_extras(f) + HEAD;
  RDC_TRY(rdc_sample_finite(cx, rhs, count, x, NULL, values));
  for (int k = 0; k < rdc_summand_count(f); k++) {
    rdc_summand summand = read_summand(&cursor);
    if (summand.count > 0) RDC_TRY(add_summand(cx, summand, formulas[k], count, x, values));
  }
  return RDC_OK;
}

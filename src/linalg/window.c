#include "linalg/window.h"

#include "base/vector.h"

/* Numbers: the room on the stack for what passes through a product of low rank. */
enum { WAIST = 2048 };

rdc_window rdc_whole_window(int rows, int columns, bool transposed, int count, const double *v,
                            double *out) {
  int sides[] = {columns, rows};
  return (rdc_window){{0, rows}, {0, columns},      transposed, count,
                      v,         sides[transposed], out,        sides[!transposed]};
}

bool rdc_clip_window(const rdc_window *window, rdc_range rows, rdc_range columns,
                     rdc_window *part) {
  const rdc_range asked[] = {window->columns, window->rows}, block[] = {columns, rows};
  rdc_range common[2];
  int skipped[2];
  for (int k = 0; k < 2; k++) {
    int first = rdc_max(asked[k].first, block[k].first), end = rdc_min(asked[k].end, block[k].end);
    if (first >= end) return false;
    common[k] = (rdc_range){first - block[k].first, end - block[k].first};
    skipped[k] = first - asked[k].first;
  }
  *part = *window;
  part->columns = common[0], part->rows = common[1];
  if (part->count == 0) return true;
  part->v += skipped[window->transposed], part->out += skipped[!window->transposed];
  return true;
}

static rdc_matrix cut_out(rdc_matrix a, rdc_range rows, rdc_range columns) {
  return (rdc_matrix){a.at + rdc_at(rows.first, a.stride) + columns.first, rdc_range_size(rows),
                      rdc_range_size(columns), a.stride};
}

rdc_status rdc_add_matrix_window(rdc_context *cx, rdc_matrix a, const rdc_window *w) {
  return (w->transposed ? rdc_add_combinations : rdc_add_images)(
      cx, cut_out(a, w->rows, w->columns), w->count, w->v, w->v_stride, w->out, w->out_stride);
}

rdc_status rdc_add_product_window(rdc_context *cx, rdc_matrix left, rdc_matrix right,
                                  const rdc_window *w) {
  int rank = left.rows;
  const rdc_matrix factors[] = {cut_out(right, (rdc_range){0, rank}, w->columns),
                                cut_out(left, (rdc_range){0, rank}, w->rows)};
  double waist[WAIST];
  for (int k = 0, count; rank > 0 && k < w->count; k += count) {
    count = rdc_min(w->count - k, WAIST / rank);
    rdc_fill(count * rank, 0, waist);
    RDC_TRY(rdc_add_images(cx, factors[w->transposed], count, w->v + rdc_at(k, w->v_stride),
                           w->v_stride, waist, rank));
    RDC_TRY(rdc_add_combinations(cx, factors[!w->transposed], count, waist, rank,
                                 w->out + rdc_at(k, w->out_stride), w->out_stride));
  }
  return RDC_OK;
}

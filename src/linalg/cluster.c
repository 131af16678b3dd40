#include "linalg/cluster.h"

#include "base/vector.h"

static void number(const rdc_cluster *cluster, int *next, int *places) {
  for (int side = 0; side < 2 && cluster->halves[0]; side++)
    number(cluster->halves[side], next, places);
  for (int k = 0; k < cluster->count && !cluster->halves[0]; k++)
    for (int i = cluster->ranges[k].first; i < cluster->ranges[k].end; i++) places[i] = (*next)++;
}

rdc_status rdc_ordering_init(rdc_context *cx, const rdc_operator *op, rdc_ordering *ordering) {
  *ordering = (rdc_ordering){op, op->clusters->count > 1 ? RDC_NEW(cx, int, op->rows) : NULL};
  if (ordering->places) number(op->clusters, &(int){0}, ordering->places);
  return cx->status;
}

rdc_status rdc_reorder(rdc_context *cx, const rdc_ordering *ordering, bool back, int count,
                       double *v) {
  int n = ordering->op->rows;
  if (!ordering->places) return RDC_OK;
  double *copy = rdc_alloc_matrix(cx, 1, (size_t)n);
  RDC_TRY(cx->status);
  for (int k = 0; k < count; k++, v += n) {
    rdc_copy(n, v, copy);
    for (int i = 0; i < n; i++)
      v[back ? i : ordering->places[i]] = copy[back ? ordering->places[i] : i];
  }
  rdc_free(cx, copy);
  return RDC_OK;
}

rdc_placed_cluster rdc_half_of(rdc_placed_cluster whole, int side) {
  const rdc_cluster *const *halves = whole.cluster->halves;
  return (rdc_placed_cluster){halves[side], whole.first + side * halves[0]->size};
}

/* `own` has the cluster's ranges in turn. It is read from v, or added to it. */
static void gather(const int *places, rdc_placed_cluster on, const double *v, double *own) {
  for (const rdc_range *r = on.cluster->ranges; r < on.cluster->ranges + on.cluster->count; r++)
    for (int i = r->first; i < r->end; i++) *own++ = v[places[i] - on.first];
}

static void scatter(const int *places, rdc_placed_cluster on, const double *own, double *v) {
  for (const rdc_range *r = on.cluster->ranges; r < on.cluster->ranges + on.cluster->count; r++)
    for (int i = r->first; i < r->end; i++) v[places[i] - on.first] += *own++;
}

/* The window's vectors have their clusters' ranges in turn. */
static rdc_status add_ranges(const rdc_cluster_block *own, rdc_context *cx, rdc_window window) {
  const rdc_operator *op = own->ordering->op;
  const rdc_cluster *rows = own->rows.cluster, *columns = own->columns.cluster;
  for (int i = 0, above = 0; i < rows->count; above += rdc_range_size(rows->ranges[i++]))
    for (int j = 0, left = 0; j < columns->count; left += rdc_range_size(columns->ranges[j++])) {
      rdc_window part = window;
      part.rows = rows->ranges[i], part.columns = columns->ranges[j];
      part.v += window.transposed ? above : left, part.out += window.transposed ? left : above;
      RDC_TRY(op->add_window(op, cx, &part));
    }
  return RDC_OK;
}

static rdc_status add_window(const rdc_operator *self, rdc_context *cx, const rdc_window *window) {
  const rdc_cluster_block *own = (const rdc_cluster_block *)self;
  const int *places = own->ordering->places;
  if (!places) return add_ranges(own, cx, *window);
  rdc_placed_cluster from = window->transposed ? own->rows : own->columns;
  rdc_placed_cluster to = window->transposed ? own->columns : own->rows;
  int n = from.cluster->size, m = to.cluster->size, count = window->count;
  double *v = RDC_NEW(cx, double, rdc_at(count, n + m));
  RDC_TRY(cx->status);
  double *image = v + rdc_at(count, n);
  for (int k = 0; k < count; k++)
    gather(places, from, window->v + rdc_at(k, window->v_stride), v + rdc_at(k, n));
  RDC_TRY(add_ranges(
      own, cx, rdc_whole_window(self->rows, self->columns, window->transposed, count, v, image)));
  for (int k = 0; k < count; k++)
    scatter(places, to, image + rdc_at(k, m), window->out + rdc_at(k, window->out_stride));
  rdc_free(cx, v);
  return RDC_OK;
}

/* Row i is the image of e_i under the transpose. */
static rdc_status form(const rdc_operator *self, rdc_context *cx, double *a) {
  int m = self->rows;
  double *identity = RDC_NEW(cx, double, rdc_at(m, m));
  RDC_TRY(cx->status);
  for (int i = 0; i < m; i++) {
    identity[rdc_at(i, m) + i] = 1;
    rdc_fill(self->columns, 0, a + rdc_at(i, self->columns));
  }
  rdc_window whole = rdc_whole_window(m, self->columns, true, m, identity, a);
  RDC_TRY(add_window(self, cx, &whole));
  rdc_free(cx, identity);
  return RDC_OK;
}

rdc_cluster_block rdc_cluster_block_of(const rdc_ordering *ordering, rdc_placed_cluster rows,
                                       rdc_placed_cluster columns) {
  return (rdc_cluster_block){{rows.cluster->size, columns.cluster->size, rdc_apply_by_window, form,
                              .add_window = add_window},
                             ordering,
                             rows,
                             columns};
}

bool rdc_cluster_block_is_zero(const rdc_cluster_block *block) {
  const rdc_operator *op = block->ordering->op;
  const rdc_cluster *rows = block->rows.cluster, *columns = block->columns.cluster;
  for (int i = 0; i < rows->count; i++)
    for (int j = 0; j < columns->count; j++)
      if (!op->is_zero || !op->is_zero(op, rows->ranges[i], columns->ranges[j])) return false;
  return true;
}

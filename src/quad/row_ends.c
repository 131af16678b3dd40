/* A limit is rounded twice: in x, which is charged like the place of a jump, and in t, which is
 * made good to first order. But a kernel that is singular at its limit, as a chi-squared density
 * is, has its singular point rounded with it. Such a row is integrated from that point, wherever it
 * is. */
#include "quad/row_ends.h"

#include "base/vector.h"
#include "kernel/magnify.h"

/* A kernel is singular if it grows by this factor as the distance halves, which is the power -0.04.
 * With less, the charge is no more than a few times that for a bounded one. */
static const double SINGULAR_GROWTH = 1.03;

static rdc_status examine(rdc_quadrature *q, double x, int side, double inwards, rdc_row_end *end) {
  const rdc_basis *basis = q->workspace->basis;
  double t = end->limit.t, *values = end->values;
  if (t <= basis->lo || t >= basis->hi || end->limit.doubt == 0) return RDC_OK;
  double step = copysign(RDC_FEW_SPACINGS * rdc_spacing(t, t), inwards);
  double offsets[] = {step, 2 * step}, y[] = {t + step, t + 2 * step};
  RDC_TRY(rdc_sample_grid(q->cx, q->kernel->mapped, (rdc_grid){1, 2, &x, y}, values));
  /* A magnified row needs the limit to as many digits as the kernel. */
  end->singular = fabs(values[0]) > SINGULAR_GROWTH * fabs(values[1]) &&
                  (q->kernel->limits[side]->precise || !rdc_can_magnify(q->kernel));
  rdc_kernel_weigh(q->kernel, t, x, 2, offsets, values);
  if (end->singular || rdc_first_not_finite(2, values) >= 0) rdc_fill(2, 0, values);
  return RDC_OK;
}

rdc_status rdc_find_row_ends(rdc_quadrature *q, int count, const int *rows, rdc_row_ends *ends) {
  const rdc_workspace *w = q->workspace;
  rdc_row_limit from[RDC_BATCH], to[RDC_BATCH];
  double x[RDC_BATCH] = {0};
  for (int i = 0; i < count; i++) x[i] = w->table.x[rows[i]];
  RDC_TRY(rdc_row_limits(q->cx, q->kernel, count, x, from, to));
  for (int i = 0; i < count; i++) {
    ends[i] = (rdc_row_ends){
        {{.limit = from[i]}, {.limit = to[i]}},
        rdc_meet(rdc_between(from[i].t, to[i].t), (rdc_interval){w->basis->lo, w->basis->hi})};
    RDC_TRY(examine(q, x[i], 0, to[i].t - from[i].t, &ends[i].at[0]));
    RDC_TRY(examine(q, x[i], 1, from[i].t - to[i].t, &ends[i].at[1]));
  }
  return RDC_OK;
}

bool rdc_have_same_part(const rdc_row_ends *a, const rdc_row_ends *b) {
  return a->part.lo == b->part.lo && a->part.hi == b->part.hi &&
         a->at[0].singular == b->at[0].singular && a->at[1].singular == b->at[1].singular;
}

void rdc_finish_at_ends(rdc_quadrature *q, int row, const rdc_row_ends *ends) {
  const rdc_moment_table *table = &q->workspace->table;
  if (ends->at[0].limit.t > ends->at[1].limit.t)
    rdc_scale(q->workspace->basis->order, -1, table->moments + rdc_at(row, table->stride));
  for (int side = 0; side < 2; side++) {
    rdc_row_limit limit = ends->at[side].limit;
    const double *values = ends->at[side].values;
    double term = (side ? 1 : -1) * limit.rest * values[0];
    if (term != 0) rdc_add_terms(q, &(rdc_row){.index = row}, limit.t, 1, &(double){0}, &term);
    table->errors[rdc_at(row, table->error_stride)] +=
        fabs(values[0]) * limit.doubt + 2 * fabs((values[1] - values[0]) * limit.rest);
  }
}

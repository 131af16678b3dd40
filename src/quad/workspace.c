#include "quad/workspace.h"

#include "base/product.h"
#include "base/simd.h"
#include "base/vector.h"
#include "kernel/magnify.h"

/* A precise value costs about a hundred plain ones. So a row is magnified only if its error is this
 * many times the tolerance. */
static const double WORTH_MAGNIFYING = 4;

static double *moments_of(const rdc_workspace *w, const rdc_row *row) {
  return w->table.moments + rdc_at(row->index, w->table.stride);
}

void rdc_finish_row(rdc_quadrature *q, rdc_row *row, double error) {
  rdc_workspace *w = q->workspace;
  w->table.errors[rdc_at(row->index, w->table.error_stride)] += error;
  row->accepted = true;
  w->pending--;
}

void rdc_add_detour(rdc_quadrature *q, rdc_row *row, rdc_interval around) {
  rdc_workspace *w = q->workspace;
  w->detours[w->detour_count++] = (rdc_detour){row->index, around, row->error};
  rdc_finish_row(q, row, 0);
}

bool rdc_magnifies(rdc_quadrature *q, rdc_row *row, double error) {
  if (!rdc_can_magnify(q->kernel) || q->workspace->rule.final || q->futile > RDC_MOST_FUTILE ||
      error <= rdc_allowance(q, (rdc_subinterval){.share = WORTH_MAGNIFYING}))
    return false;
  row->error = error;
  rdc_add_detour(q, row, RDC_EMPTY);
  return true;
}

/* Sets row k of the weighed basis to scale[k] times the basis at origin + offset[k]. */
RDC_VECTORISED static void tabulate(rdc_workspace *w, double origin, int count,
                                    const double *offset, const double *scale) {
  const rdc_basis *basis = w->basis;
  double *place = w->places, start = origin - basis->lo, width = basis->hi - basis->lo;
  RDC_SIMD
  for (int k = 0; k < count; k++) place[k] = (start + offset[k]) / width;
  rdc_basis_table(basis, count, place, scale, w->weighed_basis);
}

void rdc_add_terms(rdc_quadrature *q, const rdc_row *row, double origin, int count,
                   const double *offset, const double *terms) {
  rdc_workspace *w = q->workspace;
  int order = w->basis->order;
  tabulate(w, origin, count, offset, terms);
  for (int k = 0; k < count; k++)
    rdc_add_scaled(order, 1, w->weighed_basis + rdc_at(k, order), moments_of(w, row));
}

/* With several rows the singular factor differs among them, so it is not in the weights. */
static bool singularity_is_apart(const rdc_quadrature *q) {
  return q->kernel->factor && q->workspace->count > 1;
}

void rdc_accept(rdc_quadrature *q, int count, rdc_row *const *rows) {
  rdc_workspace *w = q->workspace;
  const rdc_placed_rule *rule = &w->rule;
  int size = rule->unit->size, order = w->basis->order;
  double *in[RDC_BATCH], *out[RDC_BATCH];
  for (int i = 0; i < count; i++) {
    in[i] = rows[i]->samples + 1;
    out[i] = moments_of(w, rows[i]);
    if (singularity_is_apart(q))
      rdc_kernel_weigh_singular(q->kernel, rule->origin, rows[i]->x, size, rule->offset + 1, in[i]);
    if (order == 1) *out[i] += rdc_dot(size, in[i], rule->weight);
    rdc_finish_row(q, rows[i], rows[i]->error);
  }
  if (count == 0 || order == 1) return;
  tabulate(w, rule->origin, size, rule->offset + 1, rule->weight);
  rdc_accumulate(count, in, size, w->weighed_basis, order, out);
}

double rdc_row_mass(const rdc_quadrature *q, const rdc_row *row) {
  const rdc_placed_rule *rule = &q->workspace->rule;
  if (!singularity_is_apart(q)) return rule->mass;
  double ends[] = {1, 1};
  rdc_kernel_weigh_singular(q->kernel, rule->origin, row->x, 2, (double[]){0, rule->span}, ends);
  return rule->mass * rdc_largest(2, ends);
}

#include "equation/rows.h"

#include "equation/point.h"
#include "kernel/limits.h"

rdc_status rdc_readings_init(rdc_context *cx, const rdc_block *block, int count,
                             rdc_readings *own) {
  const rdc_term *term = block->term;
  bool point = term->kind == RDC_POINT;
  bool limited = point || term->kernel.volterra || rdc_has_limits(&term->kernel);
  *own = (rdc_readings){rdc_alloc_matrix(cx, 1, (size_t)count),
                        limited ? RDC_NEW(cx, rdc_interval, count) : NULL,
                        point ? rdc_alloc_matrix(cx, 1, (size_t)count) : NULL};
  return cx->status;
}

static rdc_status read_points(const rdc_collocation *c, const rdc_term *term, int count,
                              const double *t, rdc_interval *reach, double *factors) {
  const rdc_domain *rows = &c->equation->unknowns[term->equation].domain;
  const rdc_domain *columns = &term->kernel.domain;
  double *x = rdc_alloc_matrix(c->cx, 2, (size_t)count), *at = x + count;
  RDC_TRY(c->cx->status);
  for (int i = 0; i < count; i++) x[i] = rdc_domain_x(rows, t[i]);
  RDC_TRY(rdc_sample_point_term(c->cx, c->equation, term, count, x, at, factors));
  for (int i = 0; i < count; i++) {
    if (!isfinite(factors[i]))
      return rdc_fail_not_finite(c->cx, term->kernel.formula->name, factors[i], x[i], NULL);
    reach[i] = rdc_point(factors[i] == 0 ? NAN
                         : at[i] == x[i] ? rdc_domain_convert(rows, columns, t[i])
                                         : rdc_domain_t(columns, at[i]));
  }
  rdc_free(c->cx, x);
  return RDC_OK;
}

static rdc_status read_limits(rdc_context *cx, const rdc_kernel *kernel, int count, const double *x,
                              rdc_interval *reach) {
  for (int i = 0; i < count; i++) reach[i] = (rdc_interval){-INFINITY, x[i]};
  if (!rdc_has_limits(kernel)) return RDC_OK;
  rdc_row_limit *from = RDC_NEW(cx, rdc_row_limit, rdc_at(2, count)), *to = from + count;
  RDC_TRY(cx->status);
  RDC_TRY(rdc_row_limits(cx, kernel, count, x, from, to));
  for (int i = 0; i < count; i++)
    reach[i] = (rdc_interval){from[i].t, kernel->volterra ? fmin(x[i], to[i].t) : to[i].t};
  rdc_free(cx, from);
  return RDC_OK;
}

rdc_status rdc_read_at(const rdc_collocation *c, const rdc_block *block, const double *t,
                       rdc_range points, const rdc_readings *own) {
  const rdc_term *term = block->term;
  const rdc_domain *rows = &c->equation->unknowns[term->equation].domain;
  int first = points.first, count = rdc_range_size(points);
  if (count == 0) return RDC_OK;
  if (term->kind == RDC_POINT)
    return read_points(c, term, count, t + first, own->reach + first, own->factors + first);
  if (rdc_domain_equals(rows, &term->kernel.domain))
    rdc_copy(count, t + first, own->x + first);
  else
    for (int i = first; i < points.end; i++)
      own->x[i] = rdc_domain_convert(rows, &term->kernel.domain, t[i]);
  return own->reach ? read_limits(c->cx, &term->kernel, count, own->x + first, own->reach + first)
                    : RDC_OK;
}

rdc_coverage rdc_coverage_of(const rdc_readings *own, rdc_range points, rdc_interval range) {
  unsigned coverage = own->reach ? 0 : RDC_READS_ALL;
  for (int i = points.first; own->reach && i < points.end && coverage != RDC_READS_SOME; i++) {
    double from = own->reach[i].lo, to = own->reach[i].hi;
    bool none = own->factors ? !(from >= range.lo && from <= range.hi)
                             : fmax(from, to) <= range.lo || fmin(from, to) >= range.hi;
    coverage |= none                                 ? RDC_READS_NONE
                : from <= range.lo && to >= range.hi ? RDC_READS_ALL
                                                     : RDC_READS_SOME;
  }
  return (rdc_coverage)coverage;
}

void rdc_fill_rows(rdc_rows rows, double moment, double error) {
  int columns = rdc_span_nodes(rows.columns), panels = rdc_span_panels(rows.columns);
  for (int i = 0; i < rdc_range_size(rows.points); i++) {
    rdc_fill(columns, moment, rows.moments + rdc_at(i, columns));
    rdc_fill(panels, error, rows.errors + rdc_at(i, panels));
  }
}

static void compute_point_rows(const rdc_mesh *mesh, const rdc_term *term, const rdc_readings *at,
                               rdc_rows rows) {
  rdc_fill_rows(rows, 0, 0);
  double *row = rows.moments;
  for (int i = rows.points.first; i < rows.points.end; i++, row += rdc_span_nodes(rows.columns)) {
    if (at->factors[i] == 0) continue;
    const rdc_panel *panel = rdc_panel_at(mesh, term->unknown, at->reach[i].lo);
    if (panel->at.index < rows.columns->first.index || panel->at.index >= rows.columns->end.index)
      continue;
    double place = (at->reach[i].lo - panel->lo) / (panel->hi - panel->lo);
    rdc_basis_table(&panel->gauss.basis, 1, &place, at->factors + i,
                    row + (panel->at.first - rows.columns->first.first));
  }
}

void rdc_start_quadrature(const rdc_collocation *c, const rdc_block *block) {
  rdc_tolerance tolerance = c->tolerance;
  if (block->term->kind == RDC_SLOPE_IN_FX || block->term->kind == RDC_SLOPE_IN_FY)
    tolerance = (rdc_tolerance){RDC_SLOPE_ACCURACY / fmax(cabs(block->term->multiplier), RDC_TINY),
                                RDC_SLOPE_ACCURACY, .max_depth = tolerance.max_depth};
  tolerance.absolute *= c->tolerance_units[block - c->blocks];
  tolerance.negligible *= c->tolerance_units[block - c->blocks];
  block->q->tolerance = tolerance;
  block->q->rules = c->mesh.rules;
}

void rdc_end_quadrature(rdc_collocation *c, const rdc_block *block) {
  c->mesh.rules = block->q->rules;
}

/* Appends a job for each panel on which a row is missing. Their lists come from *indices. */
static void list_jobs(const rdc_mesh *mesh, const rdc_readings *at, rdc_rows rows,
                      rdc_moment_job **job, int **indices) {
  int columns = rdc_span_nodes(rows.columns), panels = rdc_span_panels(rows.columns);
  for (int k = 0; k < panels; k++) {
    const rdc_panel *panel = mesh->panels[rows.columns->first.index + k];
    int count = 0;
    for (int i = 0; i < rdc_range_size(rows.points); i++)
      if (isnan(rows.errors[rdc_at(i, panels) + k])) (*indices)[count++] = i;
    if (count == 0) continue;
    rdc_moment_table table = {at->x + rows.points.first,
                              rows.moments + (panel->at.first - rows.columns->first.first),
                              rows.errors + k, columns, panels};
    *(*job)++ = (rdc_moment_job){&panel->gauss.basis, table, count, *indices, rows.tests};
    *indices += count;
  }
}

rdc_status rdc_compute_rows(rdc_collocation *c, const rdc_block *block, const rdc_readings *at,
                            int count, const rdc_rows *rows) {
  size_t panels = 0, entries = 0;
  for (int k = 0; k < count; k++) {
    if (at->factors) compute_point_rows(&c->mesh, block->term, at, rows[k]);
    panels += (size_t)rdc_span_panels(rows[k].columns);
    entries += rdc_at(rdc_range_size(rows[k].points), rdc_span_panels(rows[k].columns));
  }
  if (at->factors) return RDC_OK;
  rdc_moment_job *jobs = RDC_NEW(c->cx, rdc_moment_job, panels), *end = jobs;
  int *indices = RDC_NEW(c->cx, int, entries), *next = indices;
  RDC_TRY(c->cx->status);
  for (int k = 0; k < count; k++) list_jobs(&c->mesh, at, rows[k], &end, &next);
  rdc_start_quadrature(c, block);
  rdc_status status = rdc_run_moment_jobs(block->q, (int)(end - jobs), jobs);
  rdc_end_quadrature(c, block);
  rdc_free(c->cx, jobs), rdc_free(c->cx, indices);
  return status;
}

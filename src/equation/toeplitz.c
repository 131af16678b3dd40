/* With R panels of rows and C of columns there are R + C - 1 *offsets*. The first C are those of
 * the last rows, and the rest those of the last column, from the bottom up. */
#include "equation/toeplitz.h"

#include "quad/jobs.h"

/* A side of fewer panels saves next to nothing. */
enum { LEAST_SIDE = 4 };

/* How far a point may be from its place on panels that are exactly even. Knots that were made by
 * adding up a step stray by a few dozen. */
static const double MOST_SPACINGS = 256;

static double most_astray(const rdc_panel *panel) {
  return MOST_SPACINGS * rdc_spacing(panel->domain->core_lo, panel->domain->core_hi);
}

/* The farthest that a point of the span is from where it would be on panels of this width. */
static double unevenness(const rdc_mesh *mesh, const rdc_span *span, const rdc_panel *model,
                         double width, double most) {
  double worst = 0;
  for (int k = 0; k < rdc_span_panels(span) && worst <= most; k++) {
    const rdc_panel *panel = rdc_span_panel(mesh, span, k);
    double lo = span->t.lo + k * width;
    if (panel->order != model->order || panel->test_count != model->test_count) return INFINITY;
    worst = fmax(worst, fmax(fabs(panel->lo - lo), fabs(panel->hi - (lo + width))));
    for (int i = 0; i < panel->test_count; i++)
      worst = fmax(worst, fabs((panel->tests[i] - panel->lo) - (model->tests[i] - model->lo)));
  }
  return worst;
}

/* Or infinity, if that is too far. */
static double unevenness_of(const rdc_mesh *mesh, const rdc_tile *tile) {
  const rdc_span *longer =
      rdc_span_panels(&tile->rows) > rdc_span_panels(&tile->columns) ? &tile->rows : &tile->columns;
  const rdc_panel *model = rdc_span_panel(mesh, &tile->rows, 0);
  double width = rdc_width(longer->t) / rdc_span_panels(longer);
  double most = most_astray(model);
  double worst = fmax(unevenness(mesh, &tile->rows, model, width, most),
                      unevenness(mesh, &tile->columns, model, width, most));
  return worst <= most ? worst : INFINITY;
}

static bool is_in_core(const rdc_domain *domain, const rdc_span *span) {
  return span->t.lo >= domain->core_lo && span->t.hi <= domain->core_hi;
}

static bool has_even_run(const rdc_mesh *mesh, const rdc_span *span) {
  for (int k = 1, run = 1; k < rdc_span_panels(span); k++) {
    const rdc_panel *panel = rdc_span_panel(mesh, span, k),
                    *before = rdc_span_panel(mesh, span, k - 1);
    run = fabs((panel->hi - panel->lo) - (before->hi - before->lo)) <= most_astray(panel) ? run + 1
                                                                                          : 1;
    if (run == LEAST_SIDE) return true;
  }
  return false;
}

bool rdc_may_have_toeplitz_part(const rdc_mesh *mesh, const rdc_term *term, const rdc_tile *tile) {
  return rdc_is_table_of_offsets(&term->kernel) && has_even_run(mesh, &tile->rows) &&
         has_even_run(mesh, &tile->columns);
}

bool rdc_may_be_toeplitz(const rdc_mesh *mesh, const rdc_term *term, const rdc_tile *tile) {
  const rdc_kernel *kernel = &term->kernel;
  if (!rdc_is_table_of_offsets(kernel)) return false;
  return rdc_min(rdc_span_panels(&tile->rows), rdc_span_panels(&tile->columns)) >= LEAST_SIDE &&
         is_in_core(&mesh->equation->unknowns[term->equation].domain, &tile->rows) &&
         is_in_core(&kernel->domain, &tile->rows) && is_in_core(&kernel->domain, &tile->columns) &&
         isfinite(unevenness_of(mesh, tile));
}

static int count_offsets(const rdc_tile *tile) { return tile->moments.columns / tile->order; }

/* The nodes, the test points and the edge each make a job at each offset. */
enum { NODES, TESTS, EDGE, KINDS };

/* Each offset has a run of `errors`, with one for each row. */
static rdc_status integrate(const rdc_mesh *mesh, rdc_quadrature *q, const rdc_tile *tile,
                            double *errors) {
  int rows = rdc_span_panels(&tile->rows), columns = rdc_span_panels(&tile->columns);
  const int starts[KINDS + 1] = {0, tile->order, tile->moments.rows - 1, tile->moments.rows};
  rdc_moment_job *jobs = RDC_NEW(q->cx, rdc_moment_job, KINDS * count_offsets(tile));
  RDC_TRY(q->cx->status);
  for (int k = 0; k < KINDS * count_offsets(tile); k++) {
    int offset = k / KINDS, kind = k % KINDS, column = rdc_min(offset, columns - 1);
    const rdc_panel *own = rdc_span_panel(mesh, &tile->rows, rows - 1 - (offset - column));
    rdc_moment_table table = {
        kind == NODES   ? own->gauss.nodes
        : kind == TESTS ? own->tests
                        : &own->lo,
        tile->moments.at + rdc_at(starts[kind], tile->moments.stride) + rdc_at(offset, tile->order),
        errors + rdc_at(offset, tile->moments.rows) + starts[kind], tile->moments.stride, 1};
    jobs[k] = (rdc_moment_job){&rdc_span_panel(mesh, &tile->columns, column)->gauss.basis, table,
                               starts[kind + 1] - starts[kind], NULL, kind != NODES};
  }
  return rdc_run_moment_jobs(q, KINDS * count_offsets(tile), jobs);
}

/* The integral of the kernel over the panel at an offset, in one row. */
static double mass_at(const rdc_tile *tile, int row, int offset) {
  const double *moments =
      tile->moments.at + rdc_at(row, tile->moments.stride) + rdc_at(offset, tile->order);
  double sum = 0;
  for (int j = 0; j < tile->order; j++) sum += moments[j];
  return sum;
}

/* A panel that is out of place by a part of its width has that part of its neighbour's mass. */
static void set_errors(rdc_tile *tile, const double *errors, double displacement) {
  tile->band = (rdc_range){0};
  for (int offset = 0; offset < count_offsets(tile); offset++) {
    double change = 0, size = 0;
    for (int row = 0; row < tile->moments.rows; row++) {
      change = fmax(change,
                    fabs(mass_at(tile, row, offset) - mass_at(tile, row, rdc_max(0, offset - 1))));
      size = rdc_worse(size, rdc_largest(tile->order, tile->moments.at +
                                                          rdc_at(row, tile->moments.stride) +
                                                          rdc_at(offset, tile->order)));
    }
    tile->errors[offset] =
        rdc_largest(tile->moments.rows, errors + rdc_at(offset, tile->moments.rows)) +
        displacement * change;
    if (size != 0)
      tile->band = (rdc_range){tile->band.end ? tile->band.first : offset * tile->order,
                               (offset + 1) * tile->order};
  }
}

rdc_status rdc_make_toeplitz_tile(const rdc_mesh *mesh, rdc_quadrature *q, rdc_tile *tile) {
  const rdc_panel *model = rdc_span_panel(mesh, &tile->rows, 0);
  int offsets = rdc_span_panels(&tile->rows) + rdc_span_panels(&tile->columns) - 1;
  int rows = model->order + model->test_count + 1, columns = offsets * model->order;
  double *room =
      rdc_keep(q->cx, rdc_alloc_matrix(q->cx, 1, rdc_at(rows, columns) + (size_t)offsets));
  size_t mark = rdc_mark(q->cx);
  double *errors = rdc_alloc_matrix(q->cx, (size_t)offsets, (size_t)rows);
  RDC_TRY(q->cx->status);
  tile->kind = RDC_TOEPLITZ_TILE, tile->order = model->order;
  tile->moments = (rdc_matrix){room, rows, columns, columns};
  tile->errors = room + rdc_at(rows, columns);
  RDC_TRY(integrate(mesh, q, tile, errors));
  set_errors(tile, errors, 2 * unevenness_of(mesh, tile) / (model->hi - model->lo));
  rdc_release(q->cx, mark);
  return RDC_OK;
}

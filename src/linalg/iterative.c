#include "linalg/iterative.h"

#include "base/vector.h"
#include "linalg/gmres.h"

/* An estimate takes some twenty solves, which at this many products each cost what LU does for
 * 10,000 unknowns. Later solves may take more than the trial did. */
enum { TRIAL_PRODUCTS = 250, MAX_PRODUCTS = 2 * TRIAL_PRODUCTS };

/* Each run is taken this far, and refinement does the rest where it is wanted. */
static const double TOLERANCE = 1e-7;

typedef struct {
  rdc_operator op;
  const rdc_operator *inner;
} transpose;

typedef struct {
  rdc_factors factors;
  transpose transposed;
} iteration;

static rdc_status apply_transpose(const rdc_operator *self, rdc_context *cx, int count,
                                  const double *v, double *out) {
  const rdc_operator *inner = ((const transpose *)self)->inner;
  rdc_window whole = rdc_whole_window(self->rows, self->rows, true, count, v, out);
  rdc_fill(count * self->rows, 0, out);
  return inner->add_window(inner, cx, &whole);
}

static rdc_status solve(const rdc_factors *self, rdc_context *cx, bool transposed, int count,
                        double *v) {
  const transpose *both = &((const iteration *)self)->transposed;
  for (int k = 0; k < count; k++) {
    rdc_gmres_report report;
    RDC_TRY(rdc_gmres_to(cx, transposed ? &both->op : both->inner, MAX_PRODUCTS, TOLERANCE,
                         v + rdc_at(k, self->size), &report));
    if (!report.converged)
      return rdc_fail(cx, RDC_BUDGET, "GMRES has not converged in %d products on %d unknowns",
                      MAX_PRODUCTS, self->size);
  }
  return RDC_OK;
}

static void release(const rdc_factors *self, rdc_context *cx) { (void)self, (void)cx; }

rdc_status rdc_iterative_factorise(rdc_context *cx, const rdc_operator *op,
                                   const rdc_factors **factors) {
  iteration *own = RDC_NEW(cx, iteration, 1);
  double *trial = rdc_alloc_matrix(cx, 1, (size_t)op->rows);
  RDC_TRY(cx->status);
  rdc_gmres_report report;
  rdc_scatter(op->rows, &(uint64_t){1}, trial);
  RDC_TRY(rdc_gmres_to(cx, op, TRIAL_PRODUCTS, TOLERANCE, trial, &report));
  rdc_free(cx, trial);
  *own = (iteration){{.kind = RDC_ITERATIVE,
                      .size = op->rows,
                      .norm = report.norm,
                      .defect = TOLERANCE,
                      .solve = solve,
                      .release = release},
                     {{op->rows, op->rows, .apply = apply_transpose}, op}};
  *factors = report.converged ? &own->factors : NULL;
  return RDC_OK;
}

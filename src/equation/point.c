#include "equation/point.h"

#include "base/vector.h"

rdc_status rdc_sample_point_term(rdc_context *cx, const rdc_equation *equation,
                                 const rdc_term *term, int count, const double *x, double *at,
                                 double *factors) {
  double *inside = rdc_alloc_matrix(cx, 1, (size_t)count);
  RDC_TRY(cx->status);
  rdc_copy(count, x, at);
  if (term->at) RDC_TRY(rdc_sample(cx, term->at, count, x, NULL, at));
  int kept = 0;
  for (int i = 0; i < count; i++) {
    if (term->at && isnan(at[i])) return rdc_fail_not_finite(cx, term->at->name, NAN, x[i], NULL);
    if (rdc_domain_admit(&equation->unknowns[term->unknown].domain, &at[i]))
      inside[kept++] = x[i];
    else
      at[i] = NAN;
  }
  RDC_TRY(rdc_sample(cx, term->kernel.formula, kept, inside, NULL, factors));
  for (int i = count - 1; i >= 0; i--) factors[i] = isnan(at[i]) ? 0 : factors[--kept];
  rdc_free(cx, inside);
  return RDC_OK;
}

bool rdc_reads_fixed_point(const rdc_term *term, double *at) {
  return term->at && rdc_is_number_sampler(term->at, at);
}

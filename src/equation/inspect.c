#include "equation/inspect.h"

#include "approx/resolution.h"
#include "equation/extent.h"
#include "kernel/power.h"

/* It is a guide to the method, and no result rests on it. */
static rdc_status find_if_causal(rdc_context *cx, const rdc_equation *equation, rdc_term *term) {
  const rdc_domain *rows = &equation->unknowns[term->equation].domain;
  const rdc_domain *columns = &equation->unknowns[term->unknown].domain;
  bool point = term->kind == RDC_POINT;
  if (!point && !rdc_has_limits(&term->kernel)) return RDC_OK;
  rdc_sampler *places[] = {point ? term->at : term->kernel.limits[0], term->kernel.limits[1]};
  double x[RDC_SAMPLING_DENSITY], y[RDC_SAMPLING_DENSITY];
  for (int i = 0; i < RDC_SAMPLING_DENSITY; i++)
    x[i] = rdc_domain_x(rows, rows->lo + rdc_domain_length(rows) * (i + RDC_OFF_CENTRE) /
                                             RDC_SAMPLING_DENSITY);
  term->causal = point || places[1];
  for (int k = 0; k < 2 && term->causal; k++) {
    if (places[k]) RDC_TRY(rdc_sample(cx, places[k], RDC_SAMPLING_DENSITY, x, NULL, y));
    for (int i = 0; places[k] && i < RDC_SAMPLING_DENSITY; i++)
      term->causal &= fmin(y[i], columns->b) <= x[i];
  }
  return RDC_OK;
}

rdc_status rdc_inspect_equation(rdc_context *cx, rdc_equation *equation, int count,
                                rdc_sampler *const *rhs) {
  for (int u = 0; u < equation->unknown_count; u++) {
    int first = 0;
    while (!rdc_same_interval(equation, first, u)) first++;
    if (first < u)
      equation->unknowns[u].domain = equation->unknowns[first].domain;
    else if (!rdc_domain_is_finite(&equation->unknowns[u].domain))
      RDC_TRY(rdc_fit_domain(cx, equation, u, count, rhs));
  }
  for (rdc_term *term = equation->terms; term < equation->terms + equation->term_count; term++) {
    RDC_TRY(find_if_causal(cx, equation, term));
    if (term->kind != RDC_POINT)
      RDC_TRY(rdc_declare_power(cx, &equation->unknowns[term->unknown].domain, &term->kernel));
  }
  return RDC_OK;
}

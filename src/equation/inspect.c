#include "equation/inspect.h"

#include "equation/extent.h"
#include "kernel/power.h"

rdc_status rdc_inspect_equation(rdc_context *cx, rdc_equation *equation, int count,
                                rdc_sampler *const *rhs) {
  for (int u = 0; u < equation->unknown_count; u++)
    if (!rdc_domain_is_finite(&equation->unknowns[u].domain))
      RDC_TRY(rdc_fit_domain(cx, equation, u, count, rhs));
  for (rdc_term *term = equation->terms; term < equation->terms + equation->term_count; term++)
    RDC_TRY(rdc_declare_power(cx, &equation->unknowns[term->unknown].domain, &term->kernel));
  return RDC_OK;
}

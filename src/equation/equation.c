#include "equation/equation.h"

#include "kernel/prepare.h"

bool rdc_is_linear(const rdc_equation *equation) {
  for (int t = 0; t < equation->term_count; t++)
    if (equation->terms[t].nonlinearity) return false;
  return true;
}

bool rdc_is_volterra(const rdc_equation *equation) {
  for (int t = 0; t < equation->term_count; t++)
    if (!equation->terms[t].kernel.volterra) return false;
  return true;
}

bool rdc_is_on_finite_domains(const rdc_equation *equation) {
  for (int u = 0; u < equation->unknown_count; u++)
    if (!rdc_domain_is_finite(&equation->unknowns[u].domain)) return false;
  return true;
}

rdc_status rdc_require_one_term(rdc_context *cx, const rdc_equation *equation, const char *who) {
  if (equation->unknown_count == 1 && equation->term_count == 1) return RDC_OK;
  return rdc_fail(cx, RDC_INVALID, "%s takes one unknown and one term, not %d and %d", who,
                  equation->unknown_count, equation->term_count);
}

rdc_status rdc_prepare_kernels(rdc_context *cx, rdc_equation *equation, double tol) {
  for (rdc_term *term = equation->terms; term < equation->terms + equation->term_count; term++) {
    const rdc_unknown *unknown = &equation->unknowns[term->unknown];
    RDC_TRY(rdc_kernel_prepare(cx, unknown->domain, unknown->breaks, tol, &term->kernel));
  }
  return RDC_OK;
}

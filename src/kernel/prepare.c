#include "kernel/prepare.h"

#include "kernel/cancellation.h"
#include "kernel/digits.h"
#include "kernel/map.h"
#include "kernel/survey.h"
#include "kernel/table.h"

rdc_status rdc_kernel_prepare(rdc_context *cx, rdc_domain domain, rdc_breaks breaks, double tol,
                              rdc_kernel *kernel) {
  kernel->domain = domain;
  kernel->length = rdc_domain_length(&domain);
  if (rdc_width(kernel->rows) == 0) kernel->rows = (rdc_interval){domain.lo, domain.hi};
  kernel->breaks = breaks;
  kernel->h = kernel->formula;
  kernel->model_error = NULL;
  RDC_TRY(kernel->formula->precise ? rdc_restore_digits(cx, tol, kernel)
                                   : rdc_model_cancellation(cx, kernel));
  RDC_TRY(rdc_tabulate_kernel(cx, kernel));
  RDC_TRY(rdc_map_kernel(cx, kernel));
  return rdc_survey_kernel(cx, kernel);
}

rdc_status rdc_kernel_with(rdc_context *cx, const rdc_kernel *kernel, rdc_sampler *h,
                           rdc_kernel *derived) {
  *derived = *kernel;
  derived->formula = derived->h = h;
  derived->survey.size = derived->survey.rounding = 0, derived->survey.broad_rows = false;
  return rdc_map_kernel(cx, derived);
}

rdc_status rdc_kernel_of_integrand(rdc_context *cx, rdc_domain domain, rdc_weight weight,
                                   rdc_sampler *h, rdc_kernel *kernel) {
  rdc_kernel bare = {.weight = weight,
                     .domain = domain,
                     .length = rdc_domain_length(&domain),
                     .rows = {domain.lo, domain.hi},
                     .survey.narrow_rows = true};
  return rdc_kernel_with(cx, &bare, h, kernel);
}

bool rdc_can_copy_kernel(const rdc_kernel *kernel) {
  return kernel->h->copy && !rdc_has_limits(kernel) && !kernel->magnified;
}

rdc_status rdc_kernel_copy(rdc_context *cx, const rdc_kernel *kernel, rdc_kernel *copy) {
  *copy = *kernel;
  copy->formula = copy->h = kernel->h->copy(kernel->h, cx);
  RDC_TRY(cx->status);
  return rdc_map_kernel(cx, copy);
}

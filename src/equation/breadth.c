/* In a linear equation of plain integrals, F = rhs + K f is as smooth in x as the right-hand side
 * and the kernels are, whatever f is. So one enclosure of each decides. */
#include "equation/breadth.h"

#include "approx/resolution.h"

/* Jumps that are near each other could enclose a slit, so the only switch allowed is one along the
 * diagonal, which moves with x and leaves no mark on F. */
static rdc_status require_broad(rdc_context *cx, rdc_sampler *f, const rdc_domain *rows,
                                const rdc_domain *columns, bool *broad) {
  *broad &= f->enclose && rdc_domain_is_plain(rows);
  if (!*broad) return RDC_OK;
  rdc_box box = {.range = {{rows->lo, rows->hi}},
                 .gap = {RDC_TEST_GAP_SAFETY * rdc_domain_length(rows) / RDC_SPARSE_TESTS}};
  if (columns) {
    box.range[1] = (rdc_interval){columns->lo, columns->hi};
    box.gap[1] = rdc_domain_length(columns) / RDC_SPARSE_DENSITY;
  }
  rdc_enclosure e;
  RDC_TRY(f->enclose(f, cx, &box, &e));
  bool diagonal = columns && rdc_domain_equals(rows, columns) && e.switches == RDC_LONE_SWITCH &&
                  e.course.lo == 1 && e.course.hi == 1;
  *broad = e.hidden == 0 && !e.partial && isfinite(rdc_width(e.range)) &&
           (e.switches == RDC_NO_SWITCH || diagonal);
  return RDC_OK;
}

static bool is_plain_integral(const rdc_term *term) {
  const rdc_survey *survey = &term->kernel.survey;
  return term->kind == RDC_INTEGRAL && !rdc_has_limits(&term->kernel) && survey->broad_rows &&
         !survey->narrow_rows && survey->spots.count == 0 &&
         rdc_domain_is_plain(&term->kernel.domain);
}

rdc_status rdc_judge_breadth(rdc_context *cx, rdc_equation *equation, int count,
                             rdc_sampler *const *rhs) {
  const rdc_unknown *unknowns = equation->unknowns;
  bool broad = rdc_is_linear(equation) && !equation->implicit;
  for (int u = 0; u < equation->unknown_count; u++) broad &= !unknowns[u].coefficient.part[0];
  for (rdc_term *term = equation->terms; term < equation->terms + equation->term_count; term++) {
    broad &= is_plain_integral(term);
    if (broad)
      RDC_TRY(require_broad(cx, term->kernel.h, &unknowns[term->equation].domain,
                            &term->kernel.domain, &broad));
  }
  for (int k = 0; k < count * equation->unknown_count; k++)
    if (rhs[k])
      RDC_TRY(
          require_broad(cx, rhs[k], &unknowns[k % equation->unknown_count].domain, NULL, &broad));
  equation->broad = broad;
  return RDC_OK;
}

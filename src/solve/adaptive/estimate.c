/* Error estimates, and what is said when one stays above the tolerance. */
#include <stdio.h>

#include "base/vector.h"
#include "solve/adaptive/adapt.h"

void rdc_estimate_blame(const rdc_mesh *mesh, const rdc_cell *cell, rdc_estimate *estimate) {
  const rdc_panel *panel = &cell->on.panel;
  estimate->where = rdc_domain_x(&mesh->q.problem.domain, panel->lo + (panel->hi - panel->lo) / 2);
  estimate->noisy = cell->noisy;
  estimate->sliver = cell->sliver || rdc_order_limit(panel->lo, panel->hi) < RDC_MAX_ORDER;
}

/* As much of a residual as its rows' own errors explain is put down to those. */
void rdc_estimate_cells(const rdc_mesh *mesh, rdc_survey *survey, double tol,
                        rdc_estimate *estimate) {
  rdc_estimate own = {0};
  for (int k = 0; k < mesh->blocks; k++) {
    rdc_finding *finding = &survey->findings[k];
    if (mesh->cells.at[k]->sliver) continue;
    finding->target = fmin(finding->target, tol / 2 * finding->size);
    double bound = finding->bound / finding->size, rounding = finding->rounding / finding->size;
    double quadrature = finding->quadrature / finding->size;
    if (finding->residual <= rdc_finding_floor(finding)) {
      *(2 * rounding > quadrature ? &rounding : &quadrature) += bound;
    } else if (bound > own.residual) {
      own.residual = bound;
      if (bound > estimate->residual) rdc_estimate_blame(mesh, mesh->cells.at[k], estimate);
    }
    own.rounding = rdc_worse(own.rounding, rounding);
    own.quadrature = rdc_worse(own.quadrature, quadrature);
  }
  estimate->mended = mesh->doubt;
  estimate->residual += own.residual;
  estimate->quadrature += own.quadrature;
  estimate->rounding += own.rounding;
}

static void explain(const rdc_mesh *mesh, const rdc_estimate *e, const char *singular, char *text,
                    size_t size) {
  const rdc_domain *domain = &mesh->q.problem.domain;
  bool rounding = e->rounding >= fmax(e->residual, e->quadrature) / 8;
  bool divergent = !e->mended && mesh->q.divergent.met && e->quadrature > e->rounding;
  bool nearly_singular = e->rounding > 1e-3 || e->condition * DBL_EPSILON > 1e-3;
  if (divergent || (!nearly_singular && !rounding && e->quadrature > e->residual))
    rdc_quadrature_explain(&mesh->q, text, size);
  else if (nearly_singular)
    snprintf(text, size, "%s (condition number %.1e)", singular, e->condition);
  else if (rounding && e->condition > 1e3)
    snprintf(text, size, "the problem is ill-conditioned, and amplifies rounding errors by %.1e",
             e->condition);
  else if (rounding)
    snprintf(text, size,
             e->mended ? "the kernel is noisy data; " RDC_CANCELLATION_ADVICE
                       : "rounding errors in double precision prevent more");
  else if (e->noisy)
    snprintf(text, size, "the data are noisy near x = %.9g%s", e->where,
             e->residual < 1e-11 ? ", by rounding" : "");
  else if (rdc_domain_nearness(domain, rdc_domain_t(domain, e->where)) < 1e-6)
    snprintf(
        text, size,
        "the solution has no limit at infinity, or nears it too slowly (unresolved at x = %.3g)",
        e->where);
  else if (e->sliver)
    snprintf(text, size,
             "the solution is too singular near x = %.9g: rounding leaves no numbers nearer to it",
             e->where);
  else if (isnan(e->where))
    snprintf(text, size, "the kernel's spectrum is unresolved");
  else
    snprintf(text, size, "the solution is unresolved near x = %.9g", e->where);
}

rdc_status rdc_conclude(rdc_job *job, const rdc_mesh *mesh, const rdc_estimate *best,
                        const char *singular, rdc_status stopped) {
  rdc_context *cx = mesh->cx;
  double error = best ? rdc_estimate_total(best) : INFINITY;
  char cause[RDC_MESSAGE_SIZE / 2];
  if (stopped == RDC_NOT_FINITE && !rdc_domain_is_finite(&job->problem.domain))
    return rdc_fail(cx, stopped, "%s; on an infinite domain a formula must not overflow far out",
                    cx->message);
  if (stopped != RDC_OK && stopped != RDC_BUDGET) return stopped;
  if (!best) {
    rdc_quadrature_explain(&mesh->q, cause, sizeof cause);
    bool known = mesh->q.divergent.met || mesh->q.truncated.met;
    return rdc_fail(cx, stopped, "no accuracy was reached: %s%s%s", known ? cause : "",
                    known ? ", and " : "", cx->message);
  }
  job->info.estimated = true;
  job->info.error = error;
  job->info.converged = error <= job->options.tol;
  job->info.condition = best->condition;
  if (job->info.converged || job->options.best_effort) {
    rdc_recover(cx);
    return RDC_OK;
  }
  explain(mesh, best, singular, cause, sizeof cause);
  return rdc_fail(cx, stopped ? stopped : RDC_UNRESOLVED,
                  "tol = %.1e cannot be met, and the accuracy reached is %.1e: %s%s%s (best_effort "
                  "= true returns that result)",
                  job->options.tol, error, cause, stopped ? ", and " : "",
                  stopped ? cx->message : "");
}

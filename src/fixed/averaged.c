/* The averaged methods. The mean of two Nystrom formulas is one on both sets of nodes, which
 * interlace. In each pair here the Gauss rule is the second. */
#include "approx/evaluator.h"
#include "approx/nystrom_formula.h"
#include "base/vector.h"
#include "fixed/schemes.h"

static double share_of(int k, double share) { return k ? share : 1 - share; }

static void mix_summands(const rdc_summand pair[2], double share, rdc_summand mean) {
  for (int k = 0; k < 2; k++)
    for (int j = 0; j < pair[k].count; j++) {
      int place = mean.is_point ? 0 : 2 * j + k;
      mean.y[place] = pair[k].y[j];
      mean.c[place] += share_of(k, share) * pair[k].c[j];
    }
}

static rdc_status mix_formulas(rdc_context *cx, rdc_interpolant *const pair[2], double share,
                               rdc_interpolant **mean) {
  int count = rdc_summand_count(pair[0]);
  rdc_summand *own = rdc_summands(cx, pair[0]);
  const rdc_summand *first = rdc_summands(cx, pair[0]), *second = rdc_summands(cx, pair[1]);
  RDC_TRY(cx->status);
  for (int s = 0; s < count; s++) own[s].count += own[s].is_point ? 0 : second[s].count;
  *mean = rdc_nystrom_formula_new(cx, pair[0]->domain, pair[0]->count + pair[1]->count,
                                  rdc_nystrom_part(pair[0]), count, own);
  RDC_TRY(cx->status);
  for (int s = 0; s < count; s++) mix_summands((rdc_summand[]){first[s], second[s]}, share, own[s]);
  return RDC_OK;
}

/* Each formula is known at its own nodes, so only the other one is evaluated there. */
static rdc_status mix_values(rdc_context *cx, rdc_interpolant *const pair[2], double share,
                             rdc_sampler *const *formulas, rdc_sampler *rhs,
                             rdc_interpolant *mean) {
  double *other = RDC_NEW(cx, double, pair[0]->count);
  RDC_TRY(cx->status);
  for (int k = 0; k < 2; k++) {
    rdc_evaluator formula = rdc_evaluator_of("the solution", pair[!k], formulas, rhs);
    RDC_TRY(rdc_sample(cx, &formula.sampler, pair[k]->count, rdc_nodes(pair[k]), NULL, other));
    double own = share_of(k, share);
    for (int j = 0; j < pair[k]->count; j++) {
      rdc_nodes(mean)[2 * j + k] = rdc_nodes(pair[k])[j];
      rdc_values(mean)[2 * j + k] = own * rdc_values(pair[k])[j] + (1 - own) * other[j];
    }
  }
  return RDC_OK;
}

static rdc_status mix(rdc_context *cx, const rdc_equation *equation, int u,
                      rdc_interpolant *const pair[2], double share, rdc_sampler *rhs,
                      rdc_interpolant **mean) {
  size_t mark = rdc_mark(cx);
  rdc_sampler **formulas = RDC_NEW(cx, rdc_sampler *, equation->term_count);
  RDC_TRY(cx->status);
  for (int t = 0, k = 0; t < equation->term_count; t++)
    if (equation->terms[t].equation == u) formulas[k++] = equation->terms[t].kernel.formula;
  RDC_TRY(mix_formulas(cx, pair, share, mean));
  RDC_TRY(mix_values(cx, pair, share, formulas, rhs, *mean));
  rdc_keep(cx, *mean);
  rdc_release(cx, mark);
  return RDC_OK;
}

/* Only the solutions remain in memory. Adds to the Gauss rule's share in each unknown. */
static rdc_status solve_one(rdc_context *cx, const rdc_scheme *scheme, int count,
                            rdc_sampler *const *rhs, rdc_interpolant **f, double *condition,
                            double *shares) {
  size_t mark = rdc_mark(cx);
  rdc_system system;
  RDC_TRY(rdc_discretise_nystrom(cx, scheme, &system));
  RDC_TRY(rdc_system_solve(cx, &system, count, rhs, f, condition));
  for (int u = 0; u < scheme->equation->unknown_count; u++) shares[u] += system.unknowns[u].share;
  for (int k = 0; k < count * rdc_components(scheme->equation); k++) rdc_keep(cx, f[k]);
  rdc_release(cx, mark);
  return RDC_OK;
}

rdc_status rdc_average_solutions(rdc_context *cx, const rdc_scheme *scheme, int count,
                                 rdc_sampler *const *rhs, rdc_interpolant **f, double *condition) {
  const rdc_equation *equation = scheme->equation;
  int total = count * rdc_components(equation);
  rdc_interpolant **gauss = RDC_NEW(cx, rdc_interpolant *, total);
  double *shares = RDC_NEW(cx, double, equation->unknown_count);
  RDC_TRY(cx->status);
  rdc_scheme on_gauss = *scheme;
  on_gauss.rule = RDC_GAUSS;
  RDC_TRY(solve_one(cx, scheme, count, rhs, f, condition, shares));
  RDC_TRY(solve_one(cx, &on_gauss, count, rhs, gauss, condition, shares));
  for (int k = 0; k < total; k++) {
    int u = k % equation->unknown_count;
    RDC_TRY(mix(cx, equation, u, (rdc_interpolant *[]){f[k], gauss[k]}, shares[u], rhs[k], &f[k]));
  }
  return RDC_OK;
}

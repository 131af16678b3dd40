/* terms EQUATION: gives the core an equation with several terms or unknowns, which Lua cannot yet
 * write. It prints the solution's relative error, the estimate, and the largest residual of the
 * exact solution; then what eigen says to the equation. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "approx/evaluator.h"
#include "base/vector.h"
#include "goal/eigen.h"
#include "goal/solve.h"
#include "goal/trial.h"

enum { MOST = 3, POINTS = 200 };

typedef struct {
  rdc_sampler sampler;
  double (*at)(double x, double y);
} formula;

static rdc_status sample(rdc_sampler *self, rdc_context *cx, int count, const double *x,
                         const double *y, double *values) {
  (void)cx;
  for (int k = 0; k < count; k++) values[k] = ((formula *)self)->at(x[k], y ? y[k] : 0);
  return RDC_OK;
}

#define FORMULA(id, value)                    \
  static double id##_at(double x, double y) { \
    (void)x, (void)y;                         \
    return (value);                           \
  }                                           \
  static formula id = {{.name = #id, .points = sample}, id##_at}

FORMULA(one, 1);
FORMULA(minus_one, -1);
FORMULA(zero, 0);
FORMULA(sine, sin(x));
FORMULA(cosine, cos(x));
FORMULA(root, sqrt(x));
FORMULA(square, (y * y));
FORMULA(product, (x * y));
FORMULA(small_decay, 1e-9 * exp(-x));
FORMULA(tiny_decay, 1e-9 * exp(-x) / 2);
FORMULA(large, 1e9 * x);
FORMULA(root_less_x, sqrt(x) - x);
FORMULA(decay_less_third, 1e-9 * exp(-x) * 2 / 3);
FORMULA(abel_and_product, sqrt(x) + M_PI / 2 * x - x / 3);
FORMULA(cosine_of_square, cos(x) + sin(2 * x) / 4 + x / 2 - sin(x));

typedef struct {
  const char *name;
  int unknown_count, term_count;
  struct {
    double a, b;
    formula *rhs, *exact;
  } unknowns[MOST];
  rdc_term terms[MOST];
} example;

static const example EXAMPLES[] = {
    /* u = int v, v = 1 - int u */
    {"rotation",
     2,
     2,
     {{0, 10, &zero, &sine}, {0, 10, &one, &cosine}},
     {{0, 1, {.formula = &one.sampler, .volterra = true}, NULL},
      {1, 0, {.formula = &minus_one.sampler, .volterra = true}, NULL}}},
    {"domains",
     2,
     2,
     {{0, 1, &root_less_x, &root}, {0, INFINITY, &decay_less_third, &small_decay}},
     {{0, 1, {.formula = &large.sampler}, NULL}, {1, 0, {.formula = &tiny_decay.sampler}, NULL}}},
    {"mixed",
     1,
     2,
     {{0, 1, &abel_and_product, &root}},
     {{0,
       0,
       {.formula = &minus_one.sampler, .singularity = RDC_POWER, .power = -0.5, .volterra = true},
       NULL},
      {0, 0, {.formula = &product.sampler}, &square.sampler}}},
    {"march",
     1,
     2,
     {{0, 4, &cosine_of_square, &cosine}},
     {{0, 0, {.formula = &one.sampler, .volterra = true}, NULL},
      {0, 0, {.formula = &minus_one.sampler, .volterra = true}, &square.sampler}}},
};

static void *allocate(void *state, void *block, size_t old_size, size_t new_size) {
  (void)state, (void)old_size;
  free(block);
  return new_size ? malloc(new_size) : NULL;
}

static rdc_status relative_error(rdc_context *cx, const rdc_interpolant *f, const formula *exact,
                                 double *error) {
  rdc_evaluator values = rdc_evaluator_of("f", f, NULL, NULL);
  double apart = 0, size = 0, length = isinf(f->domain.b) ? 40 : f->domain.b - f->domain.a;
  for (int k = 0; k <= POINTS; k++) {
    double x = f->domain.a + length * k / POINTS, value;
    RDC_TRY(rdc_sample(cx, &values.sampler, 1, &x, NULL, &value));
    apart = rdc_worse(apart, fabs(value - exact->at(x, 0)));
    size = fmax(size, fabs(exact->at(x, 0)));
  }
  *error = rdc_worse(*error, apart / size);
  return RDC_OK;
}

static rdc_status run(rdc_context *cx, example own) {
  rdc_unknown unknowns[MOST];
  rdc_sampler *rhs[MOST];
  rdc_trial trials[MOST];
  rdc_interpolant *f[MOST] = {0};
  for (int u = 0; u < own.unknown_count; u++) {
    unknowns[u] = (rdc_unknown){
        .domain = rdc_domain_of(own.unknowns[u].a, own.unknowns[u].b, (rdc_breaks){0})};
    rhs[u] = &own.unknowns[u].rhs->sampler;
    trials[u] = (rdc_trial){&own.unknowns[u].exact->sampler, NULL, rhs[u]};
  }
  rdc_job job = {.equation = {1, own.unknown_count, own.term_count, unknowns, own.terms},
                 .options = {.tol = 1e-10, .count = 1}};
  double error = 0, residual = 0, largest;
  RDC_TRY(rdc_solve_adaptive(cx, &job, 1, rhs, f));
  for (int u = 0; u < own.unknown_count; u++) {
    RDC_TRY(relative_error(cx, f[u], own.unknowns[u].exact, &error));
    RDC_TRY(rdc_largest_residual(cx, &job.equation, trials, u, &largest));
    residual = rdc_worse(residual, largest);
  }
  printf("%g %g %g\n", error, job.info.error, residual);
  return rdc_eigen_adaptive(cx, &job, &(rdc_mode){0});
}

int main(int argc, char **argv) {
  for (size_t k = 0; argc == 2 && k < sizeof EXAMPLES / sizeof *EXAMPLES; k++) {
    if (strcmp(argv[1], EXAMPLES[k].name) != 0) continue;
    rdc_context cx;
    rdc_context_init(&cx, allocate, NULL);
    if (run(&cx, EXAMPLES[k]) != RDC_OK) puts(cx.message);
    rdc_context_clear(&cx);
    return 0;
  }
  return 2;
}

/* An equation: a list of terms over a list of unknowns. There is an equation for each unknown,
 *
 *     f_i(x) - lambda sum_(terms of i) int k(x, y) u(y, f_j(y)) dy = g_i(x),
 *
 * which holds on the domain of f_i. The right-hand sides g are passed beside it, since one operator
 * may have many. An array of them, or of solutions, lists all the unknowns of the first, then those
 * of the second, and so on. */
#ifndef RDC_EQUATION_EQUATION_H
#define RDC_EQUATION_EQUATION_H

#include "kernel/kernel.h"

typedef struct {
  rdc_domain domain;
  rdc_breaks breaks;
  rdc_sampler *guess; /* where Newton's method starts; NULL for g */
} rdc_unknown;

typedef struct {
  int equation, unknown; /* i and j; the integral is over the domain of f_j */
  rdc_kernel kernel;
  rdc_sampler *nonlinearity; /* NULL for u = f */
} rdc_term;

typedef struct {
  double lambda;
  int unknown_count, term_count;
  rdc_unknown *unknowns;
  rdc_term *terms;
} rdc_equation;

bool rdc_is_linear(const rdc_equation *equation);
bool rdc_is_volterra(const rdc_equation *equation); /* in every term */
bool rdc_is_on_finite_domains(const rdc_equation *equation);

/* For work that is written for one unknown and one term. `who` names it in the failure. */
rdc_status rdc_require_one_term(rdc_context *cx, const rdc_equation *equation, const char *who);

/* Prepares each term's kernel on the domain of its unknown. */
rdc_status rdc_prepare_kernels(rdc_context *cx, rdc_equation *equation, double tol);

#endif

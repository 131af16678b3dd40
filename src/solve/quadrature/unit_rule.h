/* Gauss rules on [0, 1] for the weight s^exponent, with the tests that say whether they suffice.
 *
 * A rule is sampled at size + 2 points: a probe just inside 0, the nodes, and a probe just
 * inside 1. The probes see a jump that lies between the last node and the end. */
#ifndef RDC_SOLVE_QUADRATURE_UNIT_RULE_H
#define RDC_SOLVE_QUADRATURE_UNIT_RULE_H

#include "base/context.h"

enum {
  RDC_MAX_SAMPLES = 72,
  RDC_TOP_TERMS = 4, /* the first tests: the last coefficients in the orthonormal polynomials */
  RDC_TESTS = 8      /* then the misfit at each probe times the weight beside it, then padding */
};

typedef struct rdc_unit_rule rdc_unit_rule;

struct rdc_unit_rule {
  _Alignas(64) double tests[RDC_MAX_SAMPLES * RDC_TESTS]; /* a row for each sample */
  double place[RDC_MAX_SAMPLES], barycentric[RDC_MAX_SAMPLES];
  double weight[RDC_MAX_SAMPLES]; /* they add up to 1 */
  double exponent;
  int size;
  double *logarithm, *derivative; /* NULL until asked for */
  rdc_unit_rule *next;
};

/* Finds the rule in the list, or adds it. Rules last as long as the context. */
rdc_status rdc_unit_rule_of(rdc_context *cx, rdc_unit_rule **list, int size, double exponent,
                            rdc_unit_rule **rule);

/* Sets rule->logarithm to the values that stand for log s at the nodes, so that the rule integrates
 * log s times any polynomial of degree below its size. */
rdc_status rdc_unit_rule_logarithm(rdc_context *cx, rdc_unit_rule *rule);

/* Sets rule->derivative: row k gives the slope at sample k from the values at the nodes. */
rdc_status rdc_unit_rule_derivative(rdc_context *cx, rdc_unit_rule *rule);

#endif

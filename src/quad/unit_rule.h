/* Gauss rules on [0, 1] for the weight s^exponent, with the null rules that say whether they
 * suffice.
 *
 * A rule is sampled at size + 2 points: a probe just inside 0, the nodes, and a probe just
 * inside 1. The probes see a jump that lies between the last node and the end. */
#ifndef RDC_QUAD_UNIT_RULE_H
#define RDC_QUAD_UNIT_RULE_H

#include "approx/piecewise.h"
#include "base/product.h"

/* The null rules are the last coefficients in the orthonormal polynomials, then the misfit at each
 * probe times the weight beside it, then padding. One coefficient may vanish by symmetry or by
 * chance; four in a row do not. */
enum { RDC_TOP_TERMS = 4, RDC_NULL_RULES = 8 };

/* The largest rule of either family, its probes, and padding. */
enum { RDC_MAX_SAMPLES = RDC_MAX_ORDER + 2 * RDC_TOP_TERMS };

typedef struct rdc_unit_rule rdc_unit_rule;

/* A larger rule with the same weight, which is exact for the polynomial through a small rule's
 * samples times one of the largest order. Row k of `spread` shares the term of node k among its
 * nodes, and is padded with zeros. */
enum { RDC_FINER_RULE = 44, RDC_FINER_PADDED = 48 };

typedef struct {
  const double *place;
  double spread[];
} rdc_finer_rule;

struct rdc_unit_rule {
  _Alignas(64) double nulls[RDC_MAX_SAMPLES * RDC_NULL_RULES]; /* a row for each sample */
  double place[RDC_MAX_SAMPLES], barycentric[RDC_MAX_SAMPLES];
  double weight[RDC_MAX_SAMPLES]; /* they add up to 1 */
  double exponent;
  int size;
  double *logarithm, *derivative; /* NULL until asked for */
  rdc_finer_rule *finer;          /* likewise */
  rdc_unit_rule *next;
};

/* Finds the rule in the list, or adds it. Rules last as long as the context. */
rdc_status rdc_unit_rule_of(rdc_context *cx, rdc_unit_rule **list, int size, double exponent,
                            rdc_unit_rule **rule);

/* The Lagrange basis of its nodes. */
rdc_basis rdc_unit_rule_basis(const rdc_unit_rule *rule);

/* Sets rule->logarithm to the values that stand for log s at the nodes, so that the rule integrates
 * log s times any polynomial of degree below its size. */
rdc_status rdc_unit_rule_logarithm(rdc_context *cx, rdc_unit_rule *rule);

static inline int rdc_padded_samples(const rdc_unit_rule *rule) {
  return (rule->size + 2 + RDC_PRODUCT_COLUMNS - 1) / RDC_PRODUCT_COLUMNS * RDC_PRODUCT_COLUMNS;
}

/* Sets rule->derivative: row j has the slopes of basis polynomial j at the samples, padded. */
rdc_status rdc_unit_rule_derivative(rdc_context *cx, rdc_unit_rule *rule);

/* Sets rule->finer. */
rdc_status rdc_unit_rule_finer(rdc_context *cx, rdc_unit_rule **list, rdc_unit_rule *rule);

/* The basis of the Gauss-Legendre nodes on a panel, with the arrays that it points into. */
typedef struct {
  rdc_basis basis;
  double nodes[RDC_MAX_ORDER], place[RDC_MAX_ORDER], barycentric[RDC_MAX_ORDER];
} rdc_gauss_basis;

rdc_status rdc_gauss_basis_init(rdc_context *cx, rdc_unit_rule **list, double lo, double hi,
                                int order, rdc_gauss_basis *own);

#endif

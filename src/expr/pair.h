/* A complex value as two nodes, either of which may be absent (see algebra.h). The results are
 * those of complex_math.h and the C library to a few ulps of the modulus, or else NaN. */
#ifndef RDC_EXPR_PAIR_H
#define RDC_EXPR_PAIR_H

#include "expr/graph.h"

typedef struct {
  int re, im;
} rdc_pair;

rdc_pair rdc_pair_constant(rdc_graph *g, const double z[2]);

/* Whether both parts are constants, and if so their values. */
bool rdc_pair_is_known(const rdc_graph *g, rdc_pair a, double z[2]);

/* A part as a real number, which is never -0. */
int rdc_pair_part(rdc_graph *g, int part);

rdc_pair rdc_pair_select(rdc_graph *g, int mask, rdc_pair then, rdc_pair otherwise);

rdc_pair rdc_pair_add(rdc_graph *g, rdc_pair a, rdc_pair b);
rdc_pair rdc_pair_subtract(rdc_graph *g, rdc_pair a, rdc_pair b);
rdc_pair rdc_pair_multiply(rdc_graph *g, rdc_pair a, rdc_pair b);
rdc_pair rdc_pair_divide(rdc_graph *g, rdc_pair a, rdc_pair b);
rdc_pair rdc_pair_power(rdc_graph *g, rdc_pair z, rdc_pair p);

int rdc_pair_abs(rdc_graph *g, rdc_pair z);
int rdc_pair_arg(rdc_graph *g, rdc_pair z);

rdc_pair rdc_pair_conj(rdc_graph *g, rdc_pair z);
rdc_pair rdc_pair_exp(rdc_graph *g, rdc_pair z);
rdc_pair rdc_pair_log(rdc_graph *g, rdc_pair z);
rdc_pair rdc_pair_sqrt(rdc_graph *g, rdc_pair z);
rdc_pair rdc_pair_sin(rdc_graph *g, rdc_pair z);
rdc_pair rdc_pair_cos(rdc_graph *g, rdc_pair z);
rdc_pair rdc_pair_sinh(rdc_graph *g, rdc_pair z);
rdc_pair rdc_pair_cosh(rdc_graph *g, rdc_pair z);
rdc_pair rdc_pair_tanh(rdc_graph *g, rdc_pair z);

#endif

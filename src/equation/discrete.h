/* An equation discretised, by any method. Each term has a real matrix A_t, and
 *
 *     f = g + sum_t A_t v_t,      v_t = multiplier_t u_t(y, f).
 *
 * A vector f holds the values at the nodes of all the unknowns. A density v holds those of all the
 * terms, each at the nodes of its own unknown. If the equation is complex, each is followed by a
 * second for its imaginary part. The unknowns of a nonlinear equation all have the same nodes. */
#ifndef RDC_EQUATION_DISCRETE_H
#define RDC_EQUATION_DISCRETE_H

#include "equation/equation.h"
#include "linalg/operator.h"

typedef struct {
  const rdc_operator *op; /* A_t */
  int row, column;        /* where its equation and its unknown begin in f */
  int first;              /* where it begins in a density */
  size_t first_slope;     /* and among the slopes */
} rdc_discrete_term;

/* One part of a term's nonlinearity, or of its slope by a component. */
typedef struct {
  int term, part;
  int by; /* or -1 */
} rdc_density_part;

typedef struct rdc_discrete rdc_discrete;
struct rdc_discrete {
  const rdc_equation *equation;
  rdc_discrete_term *terms;
  int *starts;            /* of each unknown in f, and one more for the end */
  const double *x;        /* the nodes */
  int size, density_size; /* of one part */
  size_t slope_size;
  const rdc_cluster *clusters; /* of a vector f, if it is to be solved by halves; or NULL */
  bool may_march;              /* where a block between those is zero */

  /* If the equation has an integrand: brings those terms' matrices up to date with f. */
  rdc_status (*follow)(const rdc_discrete *self, const double *f, bool slopes);
  void *owner;
  const double
      *history; /* added to the slots of an implicit equation, as in pointwise.h; or NULL */

  /* May be NULL. Amends the values of u at the nodes, for data that are rough between them. */
  rdc_status (*average)(const rdc_discrete *self, rdc_density_part which, rdc_function *u,
                        const double *arguments, double *values);
  const struct rdc_averages *averages;
};

/* The caller then sets `starts`, `x` and each term's `op`, and calls rdc_discrete_arrange. */
rdc_status rdc_discrete_init(rdc_context *cx, const rdc_equation *equation, rdc_discrete *discrete);
void rdc_discrete_arrange(rdc_discrete *discrete);

/* Of a vector f, and of a density, with all their parts. */
static inline int rdc_vector_length(const rdc_discrete *discrete) {
  return discrete->equation->parts * discrete->size;
}
static inline int rdc_density_length(const rdc_discrete *discrete) {
  return discrete->equation->parts * discrete->density_size;
}

/* Where a component begins in f. */
static inline int rdc_component_start(const rdc_discrete *discrete, int component) {
  int parts = discrete->equation->parts;
  return component % parts * discrete->size + discrete->starts[component / parts];
}

/* For one part: the density in which each term has the values of its unknown, and the transpose. */
void rdc_spread(const rdc_discrete *discrete, const double *f, double *density);
void rdc_gather(const rdc_discrete *discrete, const double *density, double *f);

/* image = A_t v_t, for each part. */
rdc_status rdc_term_image(rdc_context *cx, const rdc_discrete *discrete, int term,
                          const double *density, double *image);

/* image = sum_t A_t v_t, for an explicit equation. */
rdc_status rdc_discrete_apply(rdc_context *cx, const rdc_discrete *discrete, const double *density,
                              double *image);

/* The density of f, and its slopes by f. Either may be NULL. */
rdc_status rdc_linearise(rdc_context *cx, const rdc_discrete *discrete, const double *f,
                         double *density, double *slopes);

/* The slopes of a linear equation, in a new array; or NULL. */
double *rdc_linear_slopes(rdc_context *cx, const rdc_discrete *discrete);

/* A term's density depends on `count` unknowns from `first` on. */
typedef struct {
  int first, count;
} rdc_inputs;
rdc_inputs rdc_inputs_of(const rdc_equation *equation, const rdc_term *term);

/* The slope of part p of a term's density by part q of its input j, which is counted from 0. */
static inline size_t rdc_slope_start(const rdc_discrete *discrete, int term, int j, int p, int q) {
  int parts = discrete->equation->parts;
  return discrete->terms[term].first_slope +
         (size_t)((j * parts + p) * parts + q) * (size_t)discrete->terms[term].op->columns;
}

/* What changes of at most `bounds` in each part of f can do to either part of the density; and the
 * transpose of that. */
void rdc_spread_bounds(const rdc_discrete *discrete, const double *slopes, const double *bounds,
                       double *density);
void rdc_gather_bounds(const rdc_discrete *discrete, const double *slopes, const double *density,
                       double *bounds);

#endif

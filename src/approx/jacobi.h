/* The Jacobi weight and its orthonormal polynomials.
 *
 * Near an end of [-1, 1], x itself has too few digits, so a point is given by its distance t from
 * the nearer end. Everything is written for the right end, t = 1 - x; the left half is the right
 * half of the mirrored weight. The p_k here are orthonormal for w divided by its mass: p_0 = 1. */
#ifndef RDC_APPROX_JACOBI_H
#define RDC_APPROX_JACOBI_H

#include "base/context.h"

#define RDC_MAX_EXPONENT 1e9
enum { RDC_MAX_N = 1 << 18 }; /* the largest degree, and so the largest n of any method */

typedef struct {
  double alpha, beta; /* w(x) = (1 - x)^alpha (1 + x)^beta */
} rdc_weight;

static inline rdc_weight rdc_mirror(rdc_weight w) { return (rdc_weight){w.beta, w.alpha}; }

double rdc_weight_value(rdc_weight w, double x);

/* The integral of (b - y)^alpha (y - a)^beta over an interval of half-width `half`. */
rdc_status rdc_weight_mass(rdc_context *cx, rdc_weight w, double half, double *mass);

/* x p_k = b_{k+1} p_{k+1} + a_k p_k + b_k p_{k-1}; b_k is for k >= 1. */
double rdc_jacobi_a(rdc_weight w, int k);
double rdc_jacobi_b(rdc_weight w, int k);

/* That recurrence, as two coupled ones in which t is never added to 1. With
 * rho_k = p_{k+1}(1) / p_k(1) and u_k = b_k (p_k - rho_{k-1} p_{k-1}), which vanishes at t = 0,
 *
 *     u_{k+1} = u_k / rho_{k-1} - t p_k,      p_{k+1} = rho_k p_k + u_{k+1} / b_{k+1}.
 */
typedef struct {
  double carry, rho, gain; /* 1 / rho_{k-1}, rho_k, 1 / b_{k+1} */
} rdc_recurrence;

/* Steps 0 to count - 1, into the caller's array or a new one. */
void rdc_recurrence_fill(rdc_weight w, int count, rdc_recurrence *steps);
rdc_recurrence *rdc_recurrence_new(rdc_context *cx, rdc_weight w, int count);

enum { RDC_LANES = 64 };

/* The recurrence at several points at once. Large exponents would overflow it, so the true p and u
 * are 2^shift times those held, and the true sum 4^shift times. */
typedef struct {
  _Alignas(64) double t[RDC_LANES];
  double p[RDC_LANES], u[RDC_LANES]; /* p_degree, u_degree */
  double sum[RDC_LANES];             /* k_{degree-1}(x, x) */
  double shift[RDC_LANES];
  int count, degree;
} rdc_lanes;

void rdc_lanes_start(rdc_lanes *lanes, int count, const double *t);
void rdc_lanes_advance(rdc_lanes *lanes, const rdc_recurrence *steps, int degree);

/* value * 2^(power * shift) for lane i. */
double rdc_lanes_unscale(const rdc_lanes *lanes, int i, double value, int power);

/* p_k(x) and k_n(x, y), orthonormal for w itself as in the paper. */
rdc_status rdc_jacobi_polynomial(rdc_context *cx, rdc_weight w, int k, double x, double *value);
rdc_status rdc_darboux(rdc_context *cx, rdc_weight w, int n, double x, double y, double *value);

/* 1 / k_m(x, x), likewise. */
rdc_status rdc_christoffel(rdc_context *cx, rdc_weight w, int m, double x, double *value);

#endif

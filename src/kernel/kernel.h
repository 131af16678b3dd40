/* The kernel of one integral term,
 *
 *     k(x, y) = h(x, y) s(x - y) w(y),
 *
 * where the user's formula gives h, and the singular factor s and the Jacobi weight w are known in
 * closed form. A term declares these. rdc_kernel_prepare then works out, once for a call, what all
 * that integrates the kernel needs to know. */
#ifndef RDC_KERNEL_KERNEL_H
#define RDC_KERNEL_KERNEL_H

#include "approx/domain.h"
#include "approx/jacobi.h"
#include "base/sampler.h"

typedef enum { RDC_REGULAR, RDC_LOG, RDC_POWER } rdc_singularity;

/* The largest error that a diagonal model has made so far in the integral of a row. The noise in
 * the formula just outside the model is about as large. */
typedef struct {
  double absolute, relative;
} rdc_model_error;

typedef struct {
  /* Declared. */
  rdc_sampler *formula;
  rdc_weight weight;
  rdc_singularity singularity; /* s is 1, log|x - y| or |x - y|^power */
  double power;
  bool volterra; /* the upper limit is x, and the formula is never called beyond it */

  /* Prepared. */
  rdc_domain domain; /* of y */
  double length;     /* in t */
  rdc_breaks breaks;
  rdc_sampler *h; /* the formula, with a model in its place where it cancels beside the diagonal */
  const rdc_model_error *model_error; /* NULL if there is no model */

  /* In the domain's coordinate, k(x, y) dy is mapped(t, tau) s(t - tau) w(tau) dtau, where s is of
   * the kind `factor`. */
  rdc_sampler *mapped;
  rdc_singularity factor;
} rdc_kernel;

/* Zeros if there is no model. */
static inline rdc_model_error rdc_kernel_model_error(const rdc_kernel *kernel) {
  return kernel->model_error ? *kernel->model_error : (rdc_model_error){0};
}

/* The rest is about s w, in t. An x that is NaN stands for a row far from the points. */

/* The power of |y - origin| that s w has at the origin, less any whole part. */
double rdc_kernel_exponent(const rdc_kernel *kernel, double origin, double x);
bool rdc_kernel_is_singular_at(const rdc_kernel *kernel, double point, double x);

/* Multiplies by s w at y = origin + offset[k], but for that power. */
void rdc_kernel_weigh(const rdc_kernel *kernel, double origin, double x, int count,
                      const double *offset, double *values);

/* The same with s alone. */
void rdc_kernel_weigh_singular(const rdc_kernel *kernel, double origin, double x, int count,
                               const double *offset, double *values);

#endif

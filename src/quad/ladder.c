/* The rung of width r has the weights
 *
 *     w_k = int_0^r k(0, u) l_k(u / r) du,
 *
 * where l_k is the Lagrange basis of as many points as the largest panel has. So it integrates the
 * kernel times any panel's polynomials. It is the rung below, applied to that basis, plus the
 * adaptive quadrature from r / 2 to r. The points are Chebyshev's extreme ones: they include u = 0,
 * so the mass of a narrow ridge stays in one weight, and its rounding is not amplified. */
#include "quad/ladder.h"

#include "approx/basis_sum.h"
#include "base/vector.h"

enum { POINTS = RDC_MAX_ORDER, LEVELS = 64 };

/* A rung takes at most this part of a side, so that the rest is never narrow. */
static const double MOST_TAKEN = 31.0 / 32;

/* Of the tolerance, for each level. A rung then has no more than a subinterval may. */
static const double LEVEL_SHARE = 1.0 / LEVELS;

typedef struct {
  double weights[POINTS], error;
  rdc_wide mass; /* their sum, whose rounding would be the same in all rows */
  double edge;   /* the kernel at its far end */
  bool valid;
} rung;

typedef struct rdc_ladder {
  double place[POINTS], barycentric[POINTS];
  bool refused;              /* the kernel is not finite somewhere, which a row should report */
  rdc_tolerance tolerance;   /* that the rungs have */
  rung *rungs[2][2][LEVELS]; /* by family and side, from the width of the domain down */
} rdc_ladder;

static bool allows_ladder(const rdc_quadrature *q) {
  const rdc_kernel *kernel = q->kernel;
  return kernel->mapped == kernel->h && kernel->h->convolution && kernel->weight.alpha == 0 &&
         kernel->weight.beta == 0 && !rdc_has_limits(kernel) &&
         q->tolerance.max_depth != RDC_ONE_RULE && !(q->ladder && q->ladder->refused);
}

static int level_of(const rdc_quadrature *q, double width) {
  return ilogb(q->kernel->length) - ilogb(width);
}

static rdc_status make_ladder(rdc_quadrature *q) {
  RDC_TRY(rdc_require_ownership(q));
  rdc_ladder *own = q->ladder = rdc_keep(q->cx, RDC_NEW(q->cx, rdc_ladder, 1));
  RDC_TRY(q->cx->status);
  for (int k = 0; k < POINTS; k++) own->place[k] = pow(sin(M_PI_2 * k / (POINTS - 1)), 2);
  rdc_barycentric_weights(POINTS, own->place, own->barycentric);
  return RDC_OK;
}

/* What a rung is wanted for. */
typedef struct {
  rdc_quadrature *q;
  rdc_integrator *integrate;
  double x;
  int side;
} request;

static rdc_basis basis_of(request to, double width) {
  const rdc_ladder *own = to.q->ladder;
  return (rdc_basis){to.side ? 0 : -width, to.side ? width : 0, POINTS, own->place,
                     own->barycentric};
}

/* Sets a rung to the part from `from` to `width`, by a quadrature of the row at x = 0. */
static rdc_status integrate_stretch(request to, double from, double width, rung *own) {
  rdc_workspace *w = to.q->workspace;
  const rdc_basis *outer_basis = w->basis, basis = basis_of(to, width);
  const rdc_moment_table outer_table = w->table;
  rdc_kernel kernel = *to.q->kernel;
  kernel.breaks = (rdc_breaks){0};
  kernel.domain = rdc_domain_of(-kernel.length, kernel.length, kernel.breaks);
  rdc_quadrature inner = rdc_quadrature_within(to.q, &kernel);
  double sign = to.side ? 1 : -1, far = sign * width;
  rdc_subinterval part = {fmin(sign * from, far), fmax(sign * from, far), LEVEL_SHARE,
                          .least_rule = RDC_MIDDLE_RULE};
  part.suspect[!to.side] = from == 0;
  *own = (rung){0};
  w->basis = &basis;
  w->table = (rdc_moment_table){&(double){0}, own->weights, &own->error, 0, 0};
  rdc_status status = rdc_integrate_densely(&inner, to.integrate, part, 1, &(int){0});
  w->basis = outer_basis, w->table = outer_table;
  rdc_learn_from(to.q, &inner, to.x);
  RDC_TRY(status);
  RDC_TRY(rdc_sample(inner.cx, kernel.h, 1, &(double){0}, &far, &own->edge));
  rdc_kernel_weigh_singular(&kernel, far, 0, 1, &(double){0}, &own->edge);
  if (!isfinite(own->edge)) own->edge = 0;
  return RDC_OK;
}

static rdc_wide mass_of(const rung *own) {
  rdc_wide mass = rdc_widen(0);
  for (int k = 0; k < POINTS; k++) mass = rdc_wide_add(mass, rdc_widen(own->weights[k]));
  return mass;
}

static void add_rung_below(request to, const rung *below, rung *own) {
  rdc_basis basis = basis_of(to, 1);
  double place[POINTS];
  for (int k = 0; k < POINTS; k++) place[k] = (!to.side + basis.place[k]) / 2;
  rdc_add_basis_sums(&basis, POINTS, place, below->weights, own->weights);
  own->error += below->error;
  own->mass = rdc_wide_add(own->mass, below->mass);
  double defect = rdc_wide_subtract(own->mass, mass_of(own)).hi;
  if (isfinite(defect)) own->weights[rdc_index_of_largest(POINTS, own->weights)] += defect;
}

static rdc_status find_rung(request to, double width, const rung **found) {
  rdc_quadrature *q = to.q;
  rung **own = &q->ladder->rungs[q->family][to.side][level_of(q, width)];
  *found = *own;
  if (*own && (*own)->valid) return RDC_OK;
  RDC_TRY(rdc_require_ownership(q));
  if (!*own) *found = *own = rdc_keep(q->cx, RDC_NEW(q->cx, rung, 1));
  RDC_TRY(q->cx->status);
  const rung *below = NULL;
  if (width > q->innermost[to.side] && level_of(q, width) + 1 < LEVELS)
    RDC_TRY(find_rung(to, width / 2, &below));
  RDC_TRY(integrate_stretch(to, below ? width / 2 : 0, width, *own));
  (*own)->mass = mass_of(*own);
  if (below) add_rung_below(to, below, *own);
  (*own)->valid = true;
  return RDC_OK;
}

static rdc_status follow_tolerance(rdc_quadrature *q) {
  rdc_tolerance had = q->ladder->tolerance, now = q->tolerance;
  if (had.absolute == now.absolute && had.relative == now.relative &&
      had.negligible == now.negligible && had.max_depth == now.max_depth)
    return RDC_OK;
  RDC_TRY(rdc_require_ownership(q));
  for (int k = 0; k < 4 * LEVELS; k++) {
    rung *own = q->ladder->rungs[k % 2][k / 2 % 2][k / 4];
    if (own) own->valid = false;
  }
  q->ladder->tolerance = now;
  return RDC_OK;
}

/* The rest begins at a number, which may be a little `beyond` the rung's end. */
static void add_rung(request to, const rung *own, double width, double beyond, int row) {
  double offset[POINTS], terms[POINTS], missing = beyond * own->edge;
  rdc_fill(POINTS, to.side ? 0 : -width, offset);
  rdc_add_scaled(POINTS, width, to.q->ladder->place, offset);
  rdc_copy(POINTS, own->weights, terms);
  terms[to.side ? POINTS - 1 : 0] += missing;
  rdc_add_terms(to.q, &(rdc_row){.index = row}, to.x, POINTS, offset, terms);
  rdc_add_error(to.q, own->error + fabs(missing * beyond) / width, 1, &row);
}

rdc_status rdc_climb_ladder(rdc_quadrature *q, rdc_integrator *integrate, int row,
                            rdc_subinterval *part, bool *climbed) {
  double x = q->workspace->table.x[row], most = MOST_TAKEN * (part->hi - part->lo);
  request to = {q, integrate, x, x == part->lo};
  *climbed = q->innermost[to.side] > 0 && most > q->innermost[to.side] && allows_ladder(q) &&
             level_of(q, most) < LEVELS && (1 - MOST_TAKEN) * most > rdc_narrow_width(*part);
  if (!*climbed) return RDC_OK;
  double width = ldexp(1, ilogb(most)), sign = to.side ? 1 : -1;
  const rung *own;
  if (!q->ladder) RDC_TRY(make_ladder(q));
  RDC_TRY(follow_tolerance(q));
  rdc_status status = find_rung(to, width, &own);
  if (status == RDC_NOT_FINITE) {
    rdc_recover(q->cx);
    q->ladder->refused = true, *climbed = false;
    return RDC_OK;
  }
  RDC_TRY(status);
  rdc_wide end = rdc_wide_add(rdc_widen(x), rdc_widen(sign * width));
  add_rung(to, own, width, -sign * end.lo, row);
  *part = rdc_side_of(*part, end.hi, to.side, false);
  part->least_rule = RDC_MIDDLE_RULE;
  return RDC_OK;
}

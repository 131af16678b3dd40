/* Each part of f / c is a sum over the parts of f, each times a part of 1 / c = conj(c) / |c|^2. */
#include "equation/quotient.h"

#include <stdio.h>

#include "base/vector.h"

enum { NAME_SIZE = 96 };

typedef struct {
  rdc_sampler sampler;
  rdc_sampler_parts f, c;
  int part;
  char name[NAME_SIZE];
} quotient;

/* Part q of f is multiplied by this part of c over |c|^2, and by this sign. */
static int partner_of(const quotient *own, int q) { return own->part != q; }
static double sign_of(const quotient *own, int q) { return own->part > q ? -1 : 1; }

static bool contributes(const quotient *own, int q) {
  return own->f.part[q] && own->c.part[partner_of(own, q)];
}

/* Sets `parts` to both parts of c, and then its moduli. */
static rdc_status sample_parts(rdc_context *cx, rdc_sampler_parts c, int count, const double *x,
                               double **parts) {
  double *own = *parts = RDC_NEW(cx, double, rdc_at(3, count));
  RDC_TRY(cx->status);
  for (int p = 0; p < 2 && c.part[p]; p++)
    RDC_TRY(rdc_sample(cx, c.part[p], count, x, NULL, own + rdc_at(p, count)));
  rdc_moduli(count, own, own + rdc_at(2, count));
  return RDC_OK;
}

rdc_status rdc_sample_moduli(rdc_context *cx, rdc_sampler_parts c, int count, const double *x,
                             double *moduli) {
  double *parts;
  RDC_TRY(sample_parts(cx, c, count, x, &parts));
  rdc_copy(count, parts + rdc_at(2, count), moduli);
  rdc_free(cx, parts);
  return RDC_OK;
}

static double factor_at(const quotient *own, int q, int count, const double *parts, int i) {
  double modulus = parts[rdc_at(2, count) + i], part = parts[rdc_at(partner_of(own, q), count) + i];
  return isinf(modulus) ? 0 : sign_of(own, q) * (part / modulus) / modulus;
}

/* On a grid, or with one column at points. */
static rdc_status sample(rdc_context *cx, const quotient *own, rdc_grid at, bool grid,
                         double *values) {
  double *parts, *f = rdc_alloc_matrix(cx, (size_t)at.rows, (size_t)at.columns);
  RDC_TRY(sample_parts(cx, own->c, at.rows, at.x, &parts));
  rdc_fill(at.rows * at.columns, 0, values);
  for (int q = 0; q < 2; q++) {
    if (!contributes(own, q)) continue;
    RDC_TRY(grid ? rdc_sample_grid(cx, own->f.part[q], at, f)
                 : rdc_sample(cx, own->f.part[q], at.rows, at.x, at.y, f));
    for (int i = 0; i < at.rows; i++)
      rdc_add_scaled(at.columns, factor_at(own, q, at.rows, parts, i), f + rdc_at(i, at.columns),
                     values + rdc_at(i, at.columns));
  }
  rdc_free(cx, parts), rdc_free(cx, f);
  return RDC_OK;
}

static rdc_status quotient_points(rdc_sampler *self, rdc_context *cx, int count, const double *x,
                                  const double *y, double *values) {
  return sample(cx, (quotient *)self, (rdc_grid){count, 1, x, y}, false, values);
}

static rdc_status quotient_grid(rdc_sampler *self, rdc_context *cx, rdc_grid grid, double *values) {
  return sample(cx, (quotient *)self, grid, true, values);
}

static rdc_status quotient_precisely(rdc_sampler *self, rdc_context *cx, rdc_wide x, rdc_wide y,
                                     rdc_bounded *value) {
  const quotient *own = (quotient *)self;
  double *parts;
  RDC_TRY(sample_parts(cx, own->c, 1, &x.hi, &parts));
  *value = (rdc_bounded){rdc_widen(0), 0};
  for (int q = 0; q < 2; q++) {
    if (!contributes(own, q)) continue;
    rdc_bounded f;
    double factor = factor_at(own, q, 1, parts, 0);
    RDC_TRY(rdc_sample_precisely(cx, own->f.part[q], x, y, &f));
    value->value = rdc_wide_add(value->value, rdc_wide_multiply(rdc_widen(factor), f.value));
    value->error += fabs(factor) * f.error;
  }
  rdc_free(cx, parts);
  return RDC_OK;
}

/* Of the factor of part q. What hides in c, which is a line x = constant, is magnified by
 * 1 / |c|^2. */
static rdc_enclosure enclose_factor(const quotient *own, int q, const rdc_enclosure c[2]) {
  rdc_interval square =
      rdc_interval_add(rdc_interval_square(c[0].range), rdc_interval_square(c[1].range));
  rdc_enclosure factor = c[c[1].switches > c[0].switches];
  factor.range = own->c.part[1] ? rdc_interval_divide(c[partner_of(own, q)].range, square)
                                : rdc_interval_divide(rdc_point(1), c[0].range);
  factor.range = rdc_interval_scale(sign_of(own, q), factor.range);
  factor.hidden =
      fmin(rdc_times(c[0].hidden + c[1].hidden, 1 / square.lo), rdc_width(factor.range));
  factor.rounding = rdc_times(c[0].rounding + c[1].rounding, 1 / square.lo);
  factor.course = rdc_point(INFINITY);
  return factor;
}

static rdc_enclosure enclose_sum(rdc_enclosure a, rdc_enclosure b) {
  rdc_enclosure sum = rdc_enclose_product(a, b);
  if (rdc_is_empty(sum.range)) return sum;
  sum.range = rdc_interval_add(a.range, b.range);
  sum.rounding = a.rounding + b.rounding;
  sum.hidden = a.hidden + b.hidden;
  sum.switches = a.switches > b.switches ? a.switches : b.switches;
  return sum;
}

static rdc_status enclose_quotient(rdc_sampler *self, rdc_context *cx, const rdc_box *box,
                                   rdc_enclosure *enclosure) {
  const quotient *own = (quotient *)self;
  rdc_enclosure c[2] = {{.range = {0, 0}}, {.range = {0, 0}}}, f;
  rdc_box rows = {.range = {box->range[0]}, .gap = {box->gap[0]}};
  for (int p = 0; p < 2 && own->c.part[p]; p++)
    RDC_TRY(own->c.part[p]->enclose(own->c.part[p], cx, &rows, &c[p]));
  for (int q = 0, summands = 0; q < 2; q++) {
    if (!contributes(own, q)) continue;
    RDC_TRY(own->f.part[q]->enclose(own->f.part[q], cx, box, &f));
    f = rdc_enclose_product(f, enclose_factor(own, q, c));
    *enclosure = summands++ ? enclose_sum(*enclosure, f) : f;
  }
  return RDC_OK;
}

static rdc_status quotient_landmarks(rdc_sampler *self, rdc_context *cx, int count,
                                     const double *grid, rdc_landmarks *landmarks) {
  const quotient *own = (quotient *)self;
  rdc_sampler *all[] = {own->f.part[0], own->f.part[1], own->c.part[0], own->c.part[1]};
  for (int k = 0; k < 4; k++)
    if (all[k] && all[k]->landmarks) RDC_TRY(all[k]->landmarks(all[k], cx, count, grid, landmarks));
  return RDC_OK;
}

static void offer_readings(quotient *own) {
  bool enclosed = true, precise = true, landmarks = false;
  for (int p = 0; p < 2; p++) {
    const rdc_sampler *f = own->f.part[p], *c = own->c.part[p];
    enclosed &= (!f || f->enclose) && (!c || c->enclose);
    precise &= !f || f->precise;
    landmarks |= f && f->landmarks;
  }
  if (enclosed) own->sampler.enclose = enclose_quotient;
  if (enclosed && precise) own->sampler.precise = quotient_precisely;
  if (landmarks) own->sampler.landmarks = quotient_landmarks;
}

rdc_status rdc_divide(rdc_context *cx, rdc_sampler_parts c, rdc_sampler_parts *f) {
  int parts = c.part[1] || f->part[1] ? 2 : 1;
  quotient *own = RDC_NEW(cx, quotient, parts);
  RDC_TRY(cx->status);
  for (int p = 0; p < parts; p++) {
    own[p] = (quotient){.sampler = {.name = own[p].name,
                                    .interpreted = f->part[0]->interpreted,
                                    .points = quotient_points,
                                    .grid = quotient_grid},
                        .f = *f,
                        .c = c,
                        .part = p};
    snprintf(own[p].name, NAME_SIZE, "%s over %s", f->part[0]->name, c.part[0]->name);
    offer_readings(&own[p]);
  }
  for (int p = 0; p < parts; p++) f->part[p] = &own[p].sampler;
  return RDC_OK;
}

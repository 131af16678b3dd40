#include "solve/quadrature/bench.h"

#include <string.h>

#include "base/product.h"
#include "base/simd.h"
#include "base/vector.h"

static const double SAFETY = 4; /* from the tail to the error */
static const double ROUNDING =
    16 * DBL_EPSILON;                 /* a relative tail that is no error of the rule's */
static const double WIDE = 1.0 / 256; /* of the domain */

RDC_VECTORISED static double largest_sample(int count, const double *samples) {
  double largest = 0;
#pragma omp simd simdlen(8) reduction(max : largest)
  for (int k = 0; k < count; k++) largest = fabs(samples[k]) > largest ? fabs(samples[k]) : largest;
  return largest;
}

RDC_VECTORISED static double variation(int count, const double *samples) {
  double sum = 0;
#pragma omp simd simdlen(8) reduction(+ : sum)
  for (int k = 1; k < count; k++) sum += fabs(samples[k] - samples[k - 1]);
  return sum;
}

static double *moments_of(const rdc_bench *bench, const rdc_slot *slot) {
  return bench->rows.moments + rdc_at(slot->row, bench->rows.stride);
}

void rdc_close(rdc_quadrature *q, rdc_slot *slot, double error) {
  rdc_bench *bench = q->bench;
  bench->rows.errors[rdc_at(slot->row, bench->rows.error_stride)] += error;
  slot->settled = true;
  bench->open--;
}

/* Sets row k of the bench's basis to scale[k] times the basis at origin + offset[k]. */
static void tabulate(rdc_bench *bench, double origin, int count, const double *offset,
                     const double *scale) {
  const rdc_panel *panel = bench->panel;
  double place[RDC_MAX_SAMPLES] = {0};
  for (int k = 0; k < count; k++)
    place[k] = ((origin - panel->lo) + offset[k]) / (panel->hi - panel->lo);
  rdc_panel_bases(panel, count, place, scale, bench->basis);
}

void rdc_add_terms(rdc_quadrature *q, const rdc_slot *slot, double origin, int count,
                   const double *offset, const double *terms) {
  rdc_bench *bench = q->bench;
  int order = bench->panel->order;
  tabulate(bench, origin, count, offset, terms);
  for (int k = 0; k < count; k++)
    rdc_add_scaled(order, 1, bench->basis + rdc_at(k, order), moments_of(bench, slot));
}

/* With several rows the declared singularity differs among them, so it is not in the weights. */
static bool singularity_is_apart(const rdc_quadrature *q) {
  return q->problem.singularity && q->bench->count > 1;
}

void rdc_settle(rdc_quadrature *q, int count, rdc_slot *const *slots) {
  rdc_bench *bench = q->bench;
  const rdc_layout *at = &bench->layout;
  int size = at->rule->size, order = bench->panel->order;
  double *in[RDC_BATCH], *out[RDC_BATCH];
  for (int i = 0; i < count; i++) {
    in[i] = slots[i]->samples + 1;
    out[i] = moments_of(bench, slots[i]);
    if (singularity_is_apart(q))
      rdc_weigh_singularity(q, at->origin, slots[i]->x, size, at->offset + 1, in[i]);
    if (order == 1) *out[i] += rdc_dot(size, in[i], at->weight);
    rdc_close(q, slots[i], slots[i]->error);
  }
  if (count == 0 || order == 1) return;
  tabulate(bench, at->origin, size, at->offset + 1, at->weight);
  rdc_accumulate(count, in, size, bench->basis, order, out);
}

double rdc_mass_of(const rdc_quadrature *q, const rdc_slot *slot) {
  const rdc_layout *at = &q->bench->layout;
  if (!singularity_is_apart(q)) return at->mass;
  double ends[] = {1, 1};
  rdc_weigh_singularity(q, at->origin, slot->x, 2, (double[]){0, at->span}, ends);
  return at->mass * rdc_largest(2, ends);
}

/* A peak on the diagonal may be far narrower than the gaps between the nodes. */
static double diagonal_misfit(const rdc_layout *at, const rdc_slot *slot) {
  rdc_panel unit = {0, 1, at->rule->size, at->rule->place, at->rule->barycentric};
  double expected = rdc_panel_value(&unit, slot->samples + 1, (slot->x - at->origin) / at->span);
  return rdc_worse(fabs(slot->diagonal[0] - expected), fabs(slot->diagonal[1] - expected)) /
         at->rule->size;
}

static double tail_of(const rdc_layout *at, const rdc_slot *slot) {
  double tail = 0, sum = 0;
  for (int k = 0; k < (at->final ? RDC_TOP_TERMS : RDC_TESTS); k++) {
    sum += slot->tests[k];
    tail = fabs(slot->tests[k]) > tail ? fabs(slot->tests[k]) : tail;
  }
  if (slot->inside) tail = rdc_worse(tail, diagonal_misfit(at, slot));
  return isfinite(sum + tail) ? tail : NAN;
}

/* Moves the samples from where they were taken to where they were meant, to first order. */
static rdc_status undo_rounding(rdc_quadrature *q, rdc_slot *slot) {
  const rdc_layout *at = &q->bench->layout;
  int size = at->rule->size;
  double change[RDC_MAX_SAMPLES];
  RDC_TRY(rdc_unit_rule_derivative(q->cx, at->rule));
  for (int k = 0; k < at->count; k++)
    change[k] = (at->offset[k] - (at->y[k] - at->origin)) / at->span *
                rdc_dot(size, at->rule->derivative + rdc_at(k, size), slot->samples + 1);
  rdc_add_scaled(at->count, 1, change, slot->samples);
  rdc_fill(RDC_TESTS, 0, slot->tests);
  rdc_accumulate(1, &slot->samples, at->count, at->rule->tests, RDC_TESTS, &slot->tests);
  slot->tail = tail_of(at, slot);
  return RDC_OK;
}

double rdc_allowance(const rdc_quadrature *q, rdc_piece piece) {
  return piece.share * (q->absolute + q->relative * q->largest_term);
}

/* Sets the slot's error, and says whether that will do. */
static bool passes(const rdc_quadrature *q, rdc_piece piece, rdc_slot *slot, bool only_noise) {
  slot->error = 0;
  if (slot->tail <= ROUNDING * slot->size + 1e3 * DBL_TRUE_MIN) return true;
  slot->error = SAFETY * slot->tail * rdc_mass_of(q, slot);
  if (SAFETY * slot->tail <= q->relative * slot->size) return true;
  if (!only_noise && piece.hi - piece.lo > WIDE * q->length && q->negligible > 0)
    return slot->error <= piece.share * fmin(q->negligible, q->absolute);
  return slot->error <= rdc_allowance(q, piece);
}

static rdc_status judge(rdc_quadrature *q, rdc_piece piece, rdc_slot *slot, bool *passed) {
  const rdc_layout *at = &q->bench->layout;
  slot->size = largest_sample(at->rule->size, slot->samples + 1);
  slot->tail = tail_of(at, slot);
  *passed = passes(q, piece, slot, false);
  if (*passed || at->narrow) return RDC_OK;
  /* The tail may be no more than the rounding of the points times the kernel's slope. */
  double jitter = 4 * rdc_spacing(piece.lo, piece.hi) / (piece.hi - piece.lo);
  if (!(slot->tail <= jitter * at->count * slot->size)) return RDC_OK;
  double slope = variation(at->rule->size, slot->samples + 1);
  if (slot->tail > jitter * slope) return RDC_OK;
  *passed = passes(q, piece, slot, true);
  if (*passed) return RDC_OK;
  RDC_TRY(undo_rounding(q, slot));
  /* What is left of it, of the second order, only grows as the piece shrinks. */
  *passed = passes(q, piece, slot, true) || slot->tail <= jitter * jitter * slope;
  return RDC_OK;
}

static rdc_status sample_diagonal(rdc_quadrature *q, rdc_piece piece) {
  rdc_bench *bench = q->bench;
  double x[2 * RDC_BATCH], y[2 * RDC_BATCH], values[2 * RDC_BATCH];
  int count = 0;
  for (rdc_slot *slot = bench->slots; slot < bench->slots + bench->count; slot++) {
    slot->inside = slot->x > piece.lo && slot->x < piece.hi && !bench->layout.final;
    if (!slot->inside) continue;
    double apart = rdc_probe_distance(piece, slot->x), left = slot->x - apart;
    double right = slot->x + apart;
    x[count] = x[count + 1] = slot->x;
    y[count++] = left > piece.lo ? left : right < piece.hi ? right : bench->layout.y[1];
    y[count] = right < piece.hi ? right : y[count - 1];
    count++;
  }
  RDC_TRY(rdc_sample(q->cx, q->problem.kernel, count, x, y, values));
  for (int i = bench->count - 1; count > 0; i--)
    if (bench->slots[i].inside) rdc_copy(2, values + (count -= 2), bench->slots[i].diagonal);
  return RDC_OK;
}

rdc_status rdc_attempt(rdc_quadrature *q, rdc_piece piece, int count, const int *rows) {
  rdc_bench *bench = q->bench;
  rdc_layout *at = &bench->layout;
  double x[RDC_BATCH], *samples[RDC_BATCH], *tests[RDC_BATCH];
  RDC_TRY(rdc_lay_rule(q, bench->panel, piece, count == 1 ? bench->rows.x[rows[0]] : NAN, at));
  bench->count = bench->open = count;
  for (int i = 0; i < count; i++) {
    rdc_slot *slot = &bench->slots[i];
    slot->samples = samples[i] = bench->samples + rdc_at(i, at->count);
    slot->tests = tests[i] = bench->tests + rdc_at(i, RDC_TESTS);
    slot->x = x[i] = bench->rows.x[rows[i]];
    slot->row = rows[i];
    slot->settled = false;
  }
  RDC_TRY(rdc_sample_grid(q->cx, q->problem.kernel, (rdc_grid){count, at->count, x, at->y},
                          bench->samples));
  RDC_TRY(sample_diagonal(q, piece));
  memset(bench->tests, 0, rdc_at(count, RDC_TESTS) * sizeof(double));
  rdc_accumulate(count, samples, at->count, at->rule->tests, RDC_TESTS, tests);
  rdc_slot *good[RDC_BATCH];
  int good_count = 0;
  for (rdc_slot *slot = bench->slots; slot < bench->slots + count; slot++) {
    bool passed;
    RDC_TRY(judge(q, piece, slot, &passed));
    if (!passed) continue;
    good[good_count++] = slot;
    if (slot->size * at->mass > q->largest_term) q->largest_term = slot->size * at->mass;
  }
  rdc_settle(q, good_count, good);
  return RDC_OK;
}

rdc_status rdc_fail_on_sample(const rdc_quadrature *q, const rdc_slot *slot, int k) {
  const rdc_domain *domain = &q->problem.domain;
  double x = rdc_domain_x(domain, slot->x), y = rdc_domain_x(domain, q->bench->layout.y[k]);
  rdc_fail_not_finite(q->cx, q->problem.kernel->name, slot->samples[k], isnan(x) ? y : x,
                      isnan(x) ? NULL : &y);
  if (!(fabs(slot->x - q->bench->layout.y[k]) < 1e-6 * q->length)) return q->cx->status;
  return rdc_fail(q->cx, RDC_NOT_FINITE, "%s; " RDC_CANCELLATION_ADVICE, q->cx->message);
}

int rdc_singular_end(const rdc_slot *slot) {
  const double *c = slot->tests;
  int end = c[0] / c[1] > 0;
  for (int k = 0; k + 1 < RDC_TOP_TERMS; k++) {
    double ratio = (end ? 1 : -1) * c[k] / c[k + 1];
    if (!(ratio > 0.4 && ratio < 1)) return -1;
  }
  return end;
}

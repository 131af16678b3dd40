/* One attempt on one piece: the samples of a batch of rows, and what became of each row.
 *
 * A quadrature has a single bench. Whatever is wanted from an attempt must be taken from it before
 * the next, which is to say before recursing. */
#ifndef RDC_SOLVE_QUADRATURE_BENCH_H
#define RDC_SOLVE_QUADRATURE_BENCH_H

#include "solve/quadrature/piece.h"

enum { RDC_BATCH = 128 };

/* On this fraction of a panel its polynomials are linear. */
#define RDC_POINT 0x1p-20

typedef struct {
  double *samples, *tests;
  double x;
  double diagonal[2]; /* the kernel just beside x, if that is inside the piece */
  double size;        /* the largest sample at a node */
  double tail;        /* the largest test: what the rule misses, in the kernel's units */
  double error;       /* of the integral; NaN if a sample is not finite */
  int row;
  bool inside, settled;
} rdc_slot;

typedef struct rdc_bench {
  _Alignas(64) double samples[RDC_BATCH * RDC_MAX_SAMPLES];
  _Alignas(64) double tests[RDC_BATCH * RDC_TESTS];
  _Alignas(64) double basis[RDC_MAX_SAMPLES * RDC_MAX_ORDER];
  const rdc_panel *panel;
  rdc_rows rows;
  rdc_layout layout;
  int count, open; /* slots, and those of them that are not settled */
  rdc_slot slots[RDC_BATCH];
} rdc_bench;

/* Samples the listed rows on the piece, and settles those for which the rule is good enough. */
rdc_status rdc_attempt(rdc_quadrature *q, rdc_piece piece, int count, const int *rows);

/* Adds the rule's moments and error to the rows of these slots, however large the error is. */
void rdc_settle(rdc_quadrature *q, int count, rdc_slot *const *slots);

/* To settle a slot by another rule: adds terms[k] times the basis at origin + offset[k] to its
 * moments, and at last its error. */
void rdc_add_terms(rdc_quadrature *q, const rdc_slot *slot, double origin, int count,
                   const double *offset, const double *terms);
void rdc_close(rdc_quadrature *q, rdc_slot *slot, double error);

/* The integral over the piece of the weight and of the singularity in a slot's row, or more. */
double rdc_mass_of(const rdc_quadrature *q, const rdc_slot *slot);

/* The error that a row may have on the piece. */
double rdc_allowance(const rdc_quadrature *q, rdc_piece piece);

/* A singularity at an end, or just beyond it, makes the last coefficients fall slowly, with one
 * sign for the far end and alternating signs for the origin. Returns that end, or -1. */
int rdc_singular_end(const rdc_slot *slot);

/* Fails on sample k of a slot, which is not finite. */
rdc_status rdc_fail_on_sample(const rdc_quadrature *q, const rdc_slot *slot, int k);

#endif

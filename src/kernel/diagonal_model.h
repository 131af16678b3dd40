/* A model of a kernel beside its diagonal, fitted row by row from farther out.
 *
 * In u = (y - x) / radius it is a polynomial, or a polynomial plus another times log|u|, or a
 * polynomial times |u|^p. It interpolates a row at u = 1, 2, 4, ... on the side with more room, and
 * stands in for the formula where |u| < 1. A second fit, from the other side if there is room,
 * gives its error. */
#ifndef RDC_KERNEL_DIAGONAL_MODEL_H
#define RDC_KERNEL_DIAGONAL_MODEL_H

#include "kernel/kernel.h"

/* Three for each part of a logarithmic model. More would need samples yet farther out. */
enum { RDC_MODEL_TERMS = 6 };

typedef struct {
  rdc_singularity kind;
  double power, radius;
  bool periodic;         /* it serves in the far corners too, as on a closed curve */
  double expected_error; /* in the rows that it was chosen by */
  double least_error;    /* that its noise allows */
  double noise_order;    /* the power of 1 / u by which that grows; 0 until it is measured */
  double row_size;       /* the integral of the largest of those, roughly */
  double factors[RDC_MODEL_TERMS * RDC_MODEL_TERMS]; /* of the interpolation */
  int pivots[RDC_MODEL_TERMS];
} rdc_diagonal_model;

/* Returns false if there is no such model. The caller then sets the radius and the rest. */
bool rdc_diagonal_model_init(rdc_singularity kind, double power, rdc_diagonal_model *model);

/* The model of one row. */
typedef struct {
  double radius; /* signed, towards the samples */
  double c[RDC_MODEL_TERMS];
  double error; /* in the integral of the row; NaN if there is no room for the samples */
} rdc_row_fit;

rdc_status rdc_fit_row(rdc_context *cx, const rdc_kernel *kernel, const rdc_diagonal_model *model,
                       double x, rdc_row_fit *fit);
double rdc_row_fit_value(const rdc_diagonal_model *model, const rdc_row_fit *fit, double y_less_x);

/* Sets the kernel's `h` and `model_error`. */
rdc_status rdc_install_model(rdc_context *cx, const rdc_diagonal_model *model, rdc_kernel *kernel);

#endif

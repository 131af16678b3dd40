/* What a user's function is called with: x, perhaps y, the further arguments on the side of y, and
 * then those on the side of x. base/function.h has the same as arrays. */
#ifndef RDC_TRACE_PARAMETERS_H
#define RDC_TRACE_PARAMETERS_H

#include <stdbool.h>

typedef struct {
  bool has_y;
  int further[2];
  bool is_complex; /* the further arguments are, and take two arrays each */
} rdc_parameters;

typedef struct {
  int side, array;
} rdc_input;

static inline int rdc_argument_count(rdc_parameters p) {
  return 1 + p.has_y + p.further[0] + p.further[1];
}

static inline int rdc_side_width(rdc_parameters p, int side) {
  return side == 1 && !p.has_y ? 0 : 1 + p.further[side] * (1 + p.is_complex);
}

/* The first array of argument n, counting from 0. */
static inline rdc_input rdc_input_of(rdc_parameters p, int n) {
  if (n <= p.has_y) return (rdc_input){n, 0};
  n -= 1 + p.has_y;
  int side = n < p.further[1];
  return (rdc_input){side, 1 + (side ? n : n - p.further[1]) * (1 + p.is_complex)};
}

static inline int rdc_argument_of(rdc_parameters p, rdc_input input) {
  if (input.array == 0) return input.side;
  return 1 + p.has_y + (input.side ? 0 : p.further[1]) + (input.array - 1) / (1 + p.is_complex);
}

#endif

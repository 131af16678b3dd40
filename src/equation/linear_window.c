/* Rectangles of a linearisation, from those of its terms. */
#include "base/vector.h"
#include "equation/linearisation.h"

static rdc_range range_of(const rdc_discrete *discrete, int component) {
  int first = rdc_component_start(discrete, component), u = component / discrete->equation->parts;
  return (rdc_range){first, first + discrete->starts[u + 1] - discrete->starts[u]};
}

/* out += diag(after) A_t diag(before) v, or the transpose. Either may be NULL, and each is as long
 * as the term's side. */
static rdc_status add_weighed_window(rdc_context *cx, const rdc_operator *op, const double *after,
                                     const double *before, rdc_window w) {
  if (after) after += w.rows.first;
  if (before) before += w.columns.first;
  const double *first = w.transposed ? after : before, *last = w.transposed ? before : after;
  int n = rdc_range_size(w.transposed ? w.rows : w.columns);
  int m = rdc_range_size(w.transposed ? w.columns : w.rows);
  double *v = RDC_NEW(cx, double, rdc_at(w.count, (first ? n : 0) + (last ? m : 0)));
  RDC_TRY(cx->status);
  rdc_window inner = w;
  if (first) inner.v = v, inner.v_stride = n;
  if (last) inner.out = v + (first ? rdc_at(w.count, n) : 0), inner.out_stride = m;
  for (int k = 0; first && k < w.count; k++)
    rdc_add_weighed(n, 1, first, w.v + rdc_at(k, w.v_stride), v + rdc_at(k, n));
  RDC_TRY(op->add_window(op, cx, &inner));
  for (int k = 0; last && k < w.count; k++)
    rdc_add_weighed(m, 1, last, inner.out + rdc_at(k, m), w.out + rdc_at(k, w.out_stride));
  rdc_free(cx, v);
  return RDC_OK;
}

/* The way from one component of f to another, through part p of a term's density. */
typedef struct {
  int term, input, p, target;
} path;

/* Moves to the next path that has something of a window, and sets *part to that. A path starts with
 * its target at -1. */
static bool next_path(const rdc_linearisation *own, const rdc_window *window, path *at,
                      rdc_window *part, const double **slopes) {
  const rdc_discrete *discrete = own->discrete;
  const rdc_equation *equation = discrete->equation;
  int parts = equation->parts;
  for (; at->term < equation->term_count; at->term++, at->input = 0) {
    const rdc_term *term = &equation->terms[at->term];
    rdc_inputs inputs = rdc_inputs_of(equation, term);
    for (; at->input < inputs.count * parts; at->input++, at->p = 0)
      for (; at->p < parts; at->p++, at->target = -1) {
        rdc_range to = rdc_targets_of(own, term, at->p);
        *slopes = own->slopes +
                  rdc_slope_start(discrete, at->term, at->input / parts, at->p, at->input % parts);
        for (at->target = rdc_max(at->target + 1, to.first); at->target < to.end; at->target++)
          if (rdc_clip_window(window, range_of(discrete, at->target),
                              range_of(discrete, inputs.first * parts + at->input), part) &&
              ((*slopes)[part->columns.first] != 0 ||
               rdc_largest(rdc_range_size(part->columns), *slopes + part->columns.first) != 0))
            return true;
      }
  }
  return false;
}

rdc_status rdc_add_linear_window(const rdc_operator *self, rdc_context *cx,
                                 const rdc_window *window) {
  const rdc_linearisation *own = (const rdc_linearisation *)self;
  rdc_window part;
  const double *slopes;
  for (path at = {.target = -1}; next_path(own, window, &at, &part, &slopes);)
    RDC_TRY(add_weighed_window(
        cx, own->discrete->terms[at.term].op,
        rdc_gains_of(own, &own->discrete->equation->terms[at.term], at.p, at.target), slopes,
        part));
  return RDC_OK;
}

bool rdc_is_linear_zero(const rdc_operator *self, rdc_range rows, rdc_range columns) {
  const rdc_linearisation *own = (const rdc_linearisation *)self;
  rdc_window whole = {.rows = rows, .columns = columns}, part;
  const double *slopes;
  for (path at = {.target = -1}; next_path(own, &whole, &at, &part, &slopes);) {
    const rdc_operator *op = own->discrete->terms[at.term].op;
    if (!op->is_zero(op, part.rows, part.columns)) return false;
  }
  return true;
}

static rdc_status add_density_window(const rdc_operator *self, rdc_context *cx,
                                     const rdc_window *window) {
  const rdc_linearisation *own = ((const rdc_density_operator *)self)->linear;
  const rdc_discrete *discrete = own->discrete;
  const rdc_equation *equation = discrete->equation;
  for (int k = 0; k < equation->term_count * equation->parts; k++) {
    int p = k % equation->parts;
    const rdc_term *term = &equation->terms[k / equation->parts];
    const rdc_discrete_term *own_term = &discrete->terms[k / equation->parts];
    int first = p * discrete->density_size + own_term->first;
    rdc_range to = rdc_targets_of(own, term, p);
    rdc_window part;
    for (int target = to.first; target < to.end && rdc_inputs_of(equation, term).count > 0;
         target++)
      if (rdc_clip_window(window, range_of(discrete, target),
                          (rdc_range){first, first + own_term->op->columns}, &part))
        RDC_TRY(
            add_weighed_window(cx, own_term->op, rdc_gains_of(own, term, p, target), NULL, part));
  }
  return RDC_OK;
}

rdc_density_operator rdc_density_operator_of(const rdc_linearisation *linear) {
  return (rdc_density_operator){{linear->op.rows, rdc_density_length(linear->discrete),
                                 rdc_apply_by_window, .add_window = add_density_window},
                                linear};
}

#include "approx/interpolant.h"

#include <string.h>

#include "base/vector.h"

rdc_interpolant *rdc_interpolant_new(rdc_context *cx, rdc_interpolant_kind kind, rdc_domain domain,
                                     int count, size_t extras) {
  rdc_interpolant header = {
      .kind = kind, .count = count, .domain = domain, .length = 2 * (size_t)count + extras};
  rdc_interpolant *f = rdc_alloc(cx, 1, rdc_interpolant_size(&header));
  if (f) *f = header;
  return f;
}

size_t rdc_interpolant_size(const rdc_interpolant *f) {
  return sizeof *f + f->length * sizeof(double);
}

rdc_interpolant *rdc_interpolant_copy(rdc_context *cx, const rdc_interpolant *f) {
  rdc_interpolant *copy = rdc_alloc(cx, 1, rdc_interpolant_size(f));
  return copy ? memcpy(copy, f, rdc_interpolant_size(f)) : NULL;
}

int rdc_nearest_node(const rdc_interpolant *f, double x) {
  const double *nodes = rdc_nodes(f);
  int lo = rdc_last_up_to(f->count - 1, nodes, x), hi = rdc_min(lo + 1, f->count - 1);
  return x - nodes[lo] <= nodes[hi] - x ? lo : hi;
}

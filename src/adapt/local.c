#include "adapt/local.h"

#include "adapt/scale.h"
#include "base/vector.h"

/* What |f| may vary by on a panel, for its largest value to count as near all of it. */
static const double MODEST = 4;

/* The envelope of f is its largest value over this many nodes in a row, which passes over its
 * zeros. */
enum { WINDOW = 3 };

enum { VALLEY_STEPS = 16 }; /* of a ternary search, which then has it to a thousandth of a gap */

/* A Volterra solution that starts from 0 has no size there. It is taken to do so if the right-hand
 * side begins below the first fraction of what it reaches in the second fraction of the domain. The
 * floor is then what f reaches there. */
static const double ZERO_START = 1e-5, START = 1.0 / 64;

/* If it gains more than this in the second half of that stretch, as exp(-1 / x) does, then its zero
 * has no order and no end, and the floor is its largest value. */
static const double FLAT_START = 1e4;

double rdc_size_near(const rdc_panel *panel, const double *f, double floor) {
  double least = INFINITY, largest = rdc_largest_at_nodes(panel, f);
  for (int j = 0; j + WINDOW <= panel->order && largest > floor; j++) {
    double envelope = 0;
    for (int k = 0; k < WINDOW; k++)
      envelope = rdc_greater(envelope, fabs(f[panel->at.first + j + k]));
    least = rdc_lesser(least, envelope);
  }
  return fmax(floor, fmin(largest, MODEST * least));
}

/* The bottom of a valley may be far below the nodes on either side of it. Returns infinity if the
 * least of the nodes is beside a change of sign. */
static double valley_of(const rdc_panel *panel, const double *f) {
  const double *values = f + panel->at.first;
  int j = 0;
  for (int k = 1; k < panel->order; k++) j = fabs(values[k]) < fabs(values[j]) ? k : j;
  bool first = j == 0, last = j + 1 == panel->order;
  if ((!first && values[j - 1] / values[j] < 0) || (!last && values[j + 1] / values[j] < 0))
    return INFINITY;
  double lo = first ? panel->lo : panel->gauss.nodes[j - 1],
         hi = last ? panel->hi : panel->gauss.nodes[j + 1];
  double bottom = fabs(values[j]);
  for (int step = 0; step < VALLEY_STEPS; step++) {
    double third = (hi - lo) / 3;
    double left = fabs(rdc_basis_value(&panel->gauss.basis, values, lo + third));
    double right = fabs(rdc_basis_value(&panel->gauss.basis, values, hi - third));
    *(left < right ? &hi : &lo) = left < right ? hi - third : lo + third;
    bottom = fmin(bottom, fmin(left, right));
  }
  return bottom;
}

static double floor_at_start(const rdc_mesh *mesh, int unknown, rdc_nodal_solution solution) {
  const rdc_position *start = &mesh->starts[unknown];
  const rdc_domain *domain = &mesh->equation->unknowns[unknown].domain;
  double end = domain->lo + START * rdc_domain_length(domain), middle = (domain->lo + end) / 2;
  double f = fabs(solution.f[start->first]), early = 0, late = 0;
  if (!mesh->wants_tests) return f;
  for (int j = start->first; mesh->t[j] < end; j++) f = fmax(f, fabs(solution.f[j]));
  for (int i = start->first_test; mesh->t[i] < end; i++) {
    late = fmax(late, fabs(solution.given[i]));
    if (mesh->t[i] < middle) early = late;
  }
  double first = fabs(solution.given[start->first_test]);
  if (first > ZERO_START * late) return fmin(first, f);
  return late < FLAT_START * early
             ? f
             : fmax(f, rdc_largest(start[1].first - start->first, solution.given + start->first));
}

void rdc_local_sizes(const rdc_mesh *mesh, rdc_nodal_solution solution, double floor,
                     double *sizes) {
  bool marches = floor == 0 && rdc_is_causal(mesh->equation);
  /* Sizes are held as parts of the scale. A promise needs room below them, and an aim does not. */
  double range = floor > 0 ? RDC_TINY : DBL_MIN;
  for (int u = 0; u < mesh->equation->unknown_count; u++) {
    const rdc_position *start = &mesh->starts[u];
    double scale = rdc_error_scale(mesh, u, solution.f, false);
    double least = marches
                       ? floor_at_start(mesh, u, solution)
                       : rdc_largest(start[1].first - start->first, solution.rest + start->first);
    for (int k = start->index; k < start[1].index; k++) {
      const rdc_panel *panel = mesh->panels[k];
      sizes[k] = rdc_size_near(panel, solution.f, floor > 0 ? floor : fmin(least, scale));
      if (floor == 0 && sizes[k] > MODEST * least)
        sizes[k] = fmax(fmin(least, scale), fmin(sizes[k], MODEST * valley_of(panel, solution.f)));
      if (!(sizes[k] > range * scale)) sizes[k] = least > 0 ? range * scale : scale;
      if (marches) least = fmax(least, rdc_largest_at_nodes(panel, solution.f));
    }
  }
}

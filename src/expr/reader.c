#include "expr/reader.h"

#include "base/vector.h"

/* Of one node, in the units of rdc_tick. */
static const double PRECISE_WORK = 15;

/* A sum with more zeros than a quadratic is a wave or a series, and marks no place. */
enum { MOST_ZEROS = 2 };

rdc_status rdc_reader_enclose(rdc_context *cx, rdc_reader *reader, const rdc_box *box,
                              const rdc_argument *further, rdc_enclosure *enclosure) {
  if (!reader->jets) reader->jets = rdc_keep(cx, RDC_NEW(cx, rdc_jet, reader->formula->count));
  RDC_TRY(cx->status);
  double work = rdc_enclose_formula(reader->formula, box, further, reader->jets, enclosure);
  cx->reading += work;
  return rdc_tick(cx, work);
}

rdc_status rdc_reader_precise(rdc_context *cx, rdc_reader *reader, rdc_wide x, rdc_wide y,
                              const double *further, rdc_bounded *value) {
  const rdc_formula *formula = reader->formula;
  bool same_x =
      reader->nodes && formula->width[0] == 1 && x.hi == reader->x.hi && x.lo == reader->x.lo;
  if (!reader->nodes)
    reader->nodes = rdc_keep(cx, RDC_NEW(cx, rdc_bounded, rdc_precise_room(formula)));
  RDC_TRY(cx->status);
  double visits = rdc_evaluate_precisely(formula, x, y, further, same_x, reader->nodes);
  reader->x = x;
  *value = reader->nodes[formula->result];
  return rdc_tick(cx, PRECISE_WORK * visits);
}

/* That of a sum or a comparison, and 0 for any other node. */
static int sign_of(const rdc_formula *formula, int k, const double *values) {
  const rdc_formula_node *node = &formula->nodes[k];
  double value = node->op == RDC_OP_ADD || node->op == RDC_OP_SUBTRACT   ? values[k]
                 : node->op == RDC_OP_LESS || node->op == RDC_OP_AT_MOST ? values[k] - 0.5
                                                                         : 0;
  return (value > 0) - (value < 0);
}

typedef struct {
  int sign, zeros;
  double last; /* where it had that sign */
  rdc_interval brackets[MOST_ZEROS];
} sign_history;

static double bisect(const rdc_formula *formula, int k, rdc_interval bracket, double *values) {
  rdc_formula_values(formula, bracket.lo, bracket.lo, values);
  int left = sign_of(formula, k, values);
  for (int halvings = 0; halvings < DBL_MANT_DIG; halvings++) {
    double middle = rdc_middle(bracket);
    rdc_formula_values(formula, middle, middle, values);
    *(sign_of(formula, k, values) == left ? &bracket.lo : &bracket.hi) = middle;
  }
  return bracket.hi;
}

rdc_status rdc_reader_landmarks(rdc_context *cx, rdc_reader *reader, int count, const double *grid,
                                rdc_landmarks *landmarks) {
  const rdc_formula *formula = reader->formula;
  double *values = RDC_NEW(cx, double, formula->count);
  sign_history *history = RDC_NEW(cx, sign_history, formula->count);
  RDC_TRY(cx->status);
  for (int i = 0; i < count; i++) {
    RDC_TRY(rdc_tick(cx, rdc_formula_values(formula, grid[i], grid[i], values)));
    for (int k = 0; k < formula->count; k++) {
      sign_history *own = &history[k];
      int sign = sign_of(formula, k, values);
      if (sign * own->sign < 0 && own->zeros++ < MOST_ZEROS)
        own->brackets[own->zeros - 1] = (rdc_interval){own->last, grid[i]};
      if (sign) own->sign = sign, own->last = grid[i];
    }
  }
  for (int k = 0; k < formula->count; k++)
    for (int j = 0; history[k].zeros <= MOST_ZEROS && j < history[k].zeros; j++)
      if (landmarks->count < RDC_MAX_LANDMARKS)
        landmarks->at[landmarks->count++] = bisect(formula, k, history[k].brackets[j], values);
  rdc_free(cx, values), rdc_free(cx, history);
  return RDC_OK;
}

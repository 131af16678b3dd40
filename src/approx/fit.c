#include "approx/fit.h"

const rdc_fit_piece *rdc_piece_at(const rdc_fit *fit, double t) {
  int k = 0, next = fit->count;
  while (next - k > 1) {
    int middle = (k + next) / 2;
    *(fit->pieces[middle].lo <= t ? &k : &next) = middle;
  }
  return fit->pieces + k;
}

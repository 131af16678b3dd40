#include "approx/dct.h"

#include <fftw3.h>
#include <pthread.h>

/* FFTW's planner is one for the process, and several Lua states may reach it at once. */
static pthread_once_t planner_guarded = PTHREAD_ONCE_INIT;

rdc_status rdc_dct(rdc_context *cx, int type, int N, int count, int stride, double *rows) {
  /* FFTW aborts if its own allocation fails, so first see that as much is to be had. */
  rdc_free(cx, rdc_alloc_matrix(cx, (size_t)N, 16));
  RDC_TRY(cx->status);
  pthread_once(&planner_guarded, fftw_make_planner_thread_safe);
  fftw_r2r_kind kind = type == 2 ? FFTW_REDFT10 : FFTW_REDFT01;
  /* FFTW_ESTIMATE is the mode in which planning leaves the data alone. */
  fftw_plan plan = fftw_plan_many_r2r(1, &N, count, rows, NULL, 1, stride, rows, NULL, 1, stride,
                                      &kind, FFTW_ESTIMATE);
  if (!plan) return rdc_fail(cx, RDC_INVALID, "FFTW has no plan for a transform of length %d", N);
  fftw_execute(plan);
  fftw_destroy_plan(plan);
  return RDC_OK;
}

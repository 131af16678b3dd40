/* FFTW's planner is global, with its lock, its wisdom and its number of threads, and a host may use
 * it too. So rdc links a private copy if it can, and .ci/fftw then defines RDC_FFTW_ARCHIVE. */
#include "approx/dct.h"

#include <fftw3.h>
#include <pthread.h>
#include <setjmp.h>

#include "fftw_choice.h"

typedef struct {
  fftw_r2r_kind kind;
  int N, count, stride;
  double *rows;
  fftw_plan plan;
} transform;

/* Several Lua states may reach the planner at once. */
static pthread_mutex_t planner = PTHREAD_MUTEX_INITIALIZER;

/* FFTW_ESTIMATE is the mode in which planning leaves the data alone. */
static void plan(transform *t) {
  t->plan = fftw_plan_many_r2r(1, &t->N, t->count, t->rows, NULL, 1, t->stride, t->rows, NULL, 1,
                               t->stride, &t->kind, FFTW_ESTIMATE);
}

static void execute(transform *t) { fftw_execute(t->plan); }

#ifdef RDC_FFTW_ARCHIVE

/* Each thread's jmp_buf. In a module, a _Thread_local is allocated at first use, which may abort.
 */
static pthread_key_t way_out;
static bool has_key;

static void make_key(void) { has_key = pthread_key_create(&way_out, NULL) == 0; }
/* FFTW calls this when the system refuses it memory. Its own prints and aborts. */
void fftw_assertion_failed(const char *condition, int line, const char *file) {
  (void)condition, (void)line, (void)file;
  longjmp(*(jmp_buf *)pthread_getspecific(way_out), 1);
}

/* Returns false if memory ran out. */
static bool attempt(void (*step)(transform *), transform *t) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, make_key);
  jmp_buf here;
  if (!has_key || pthread_setspecific(way_out, &here) != 0) return false;
  if (setjmp(here) != 0) return false;
  return step(t), true;
}

static bool plan_alone(transform *t) { return attempt(plan, t); }

#else

#pragma weak fftw_planner_nthreads /* FFTW 3.3.9 has it */
int fftw_planner_nthreads(void);

static bool attempt(void (*step)(transform *), transform *t) { return step(t), true; }

/* FFTW's own lock keeps the host's threads out, unless it comes from libfftw3_omp, which has none.
 * A plan with threads would hang after a fork. Their number is set only if the host has raised it,
 * since otherwise that would reset FFTW and spoil the host's plans. */
static bool plan_alone(transform *t) {
  static pthread_once_t guarded = PTHREAD_ONCE_INIT;
  pthread_once(&guarded, fftw_make_planner_thread_safe);
  int threads = fftw_planner_nthreads ? fftw_planner_nthreads() : 1;
  if (threads > 1) fftw_plan_with_nthreads(1);
  plan(t);
  if (threads > 1) fftw_plan_with_nthreads(threads);
  return true;
}

#endif

rdc_status rdc_dct(rdc_context *cx, int type, int N, int count, int stride, double *rows) {
  /* FFTW's memory comes from the system, so first see that the host would allow as much. */
  rdc_free(cx, rdc_alloc_matrix(cx, (size_t)N, 16));
  RDC_TRY(cx->status);
  transform t = {type == 2 ? FFTW_REDFT10 : FFTW_REDFT01, N, count, stride, .rows = rows};
  pthread_mutex_lock(&planner);
  bool had_memory = plan_alone(&t);
  pthread_mutex_unlock(&planner);
  if (t.plan) {
    had_memory = attempt(execute, &t);
    pthread_mutex_lock(&planner);
    fftw_destroy_plan(t.plan);
    pthread_mutex_unlock(&planner);
  }
  if (!had_memory) return rdc_fail(cx, RDC_NO_MEMORY, "not enough memory");
  if (!t.plan) return rdc_fail(cx, RDC_INVALID, "FFTW has no plan for a transform of length %d", N);
  return RDC_OK;
}

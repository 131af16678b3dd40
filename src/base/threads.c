#include "base/threads.h"

#include <math.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <unistd.h>

#include "base/vector.h"

/* Starting and joining a thread takes a fifth of this. */
static const double WORK_PER_THREAD = 2e5;

static int processors(void) {
#ifdef CPU_COUNT
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
  return (int)sysconf(_SC_NPROCESSORS_ONLN);
}

int rdc_workers(rdc_context *cx, double work) {
  if (work < 2 * WORK_PER_THREAD) return 1;
  if (cx->threads == 0) cx->threads = rdc_max(1, processors());
  return (int)fmin(rdc_min(cx->threads, RDC_MAX_THREADS), work / WORK_PER_THREAD);
}

typedef struct {
  rdc_task task;
  void *state;
  int worker, begin, end;
  bool started;
  pthread_t thread;
} assignment;

static void *run_assignment(void *argument) {
  const assignment *s = argument;
  s->task(s->state, s->worker, s->begin, s->end);
  return NULL;
}

void rdc_parallel(int workers, int count, rdc_task task, void *state) {
  workers = rdc_min(workers, count);
  if (workers <= 1) {
    task(state, 0, 0, count);
    return;
  }
  /* Workers inherit a full signal mask, so the host's handlers run on the host's threads. */
  sigset_t all, before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  assignment assignments[RDC_MAX_THREADS];
  for (int w = 0; w < workers; w++) {
    assignment *s = &assignments[w];
    *s = (assignment){.task = task,
                      .state = state,
                      .worker = w,
                      .begin = (int)((long long)count * w / workers),
                      .end = (int)((long long)count * (w + 1) / workers)};
    s->started = w > 0 && pthread_create(&s->thread, NULL, run_assignment, s) == 0;
  }
  pthread_sigmask(SIG_SETMASK, &before, NULL);
  for (int w = 0; w < workers; w++)
    if (assignments[w].started)
      pthread_join(assignments[w].thread, NULL);
    else
      run_assignment(&assignments[w]);
}

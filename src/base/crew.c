#include "base/crew.h"

#include <stdatomic.h>
#include <time.h>

#include "base/arena.h"
#include "base/sampler.h"
#include "base/threads.h"
#include "base/vector.h"

/* Bytes for each member: a quadrature's workspace and a machine's scratch, several times over. */
enum { ARENA_SIZE = 1 << 20 };

/* With no item left, the calling thread waits for the others in naps of so many nanoseconds. They
 * count as work, so that the poll goes on. */
enum { NAP = 50000 };

typedef struct {
  _Alignas(64) rdc_context cx; /* first, so that the poll finds the rest */
  rdc_arena arena;
  rdc_crew *crew;
  double reported; /* of its evaluations */
} member;

struct rdc_crew {
  rdc_context *cx;
  member *members;
  int size;

  /* Of the run in hand. */
  rdc_crew_task *task;
  void *state;
  int count;
  double evaluations, reading, max_evaluations; /* the caller's at the start */
  atomic_int next, busy;
  atomic_llong spent;
  atomic_bool stopped;
};

/* Returns the kernel values that all have used, with the caller's. */
static double report(member *own) {
  long long fresh = (long long)(own->cx.evaluations - own->reported);
  own->reported = own->cx.evaluations;
  double total =
      own->crew->evaluations + (double)(atomic_fetch_add(&own->crew->spent, fresh) + fresh);
  if (total > own->crew->max_evaluations) atomic_store(&own->crew->stopped, true);
  return total;
}

static rdc_status poll(rdc_context *cx) {
  member *own = (member *)cx;
  rdc_crew *crew = own->crew;
  double total = report(own);
  if (own == crew->members && !atomic_load(&crew->stopped)) {
    crew->cx->evaluations = fmin(total, crew->max_evaluations), crew->cx->work = cx->work;
    if (rdc_poll(crew->cx) != RDC_OK) atomic_store(&crew->stopped, true);
  }
  return atomic_load(&crew->stopped) ? rdc_fail(cx, RDC_BUDGET, "the work was stopped") : RDC_OK;
}

rdc_status rdc_crew_new(rdc_context *cx, int wanted, rdc_crew **crew) {
  /* Half of what is left stays free for the caller's own work. */
  int size = (int)fmin(wanted, (cx->max_memory - cx->bytes) / 2 / ARENA_SIZE);
  rdc_crew *own = *crew = RDC_NEW(cx, rdc_crew, 1);
  member *members = RDC_NEW(cx, member, size);
  char *memory = (char *)rdc_alloc_matrix(cx, (size_t)size, ARENA_SIZE / sizeof(double));
  RDC_TRY(cx->status);
  own->cx = cx, own->members = members, own->size = size;
  for (member *m = members; m < members + size; m++, memory += ARENA_SIZE) {
    m->arena = (rdc_arena){.next = memory, .left = ARENA_SIZE}, m->crew = own;
    rdc_context_init(&m->cx, rdc_arena_allocate, &m->arena);
    m->cx.threads = 1, m->cx.poll = poll;
  }
  return RDC_OK;
}

int rdc_crew_size(const rdc_crew *crew) { return crew->size; }

rdc_context *rdc_crew_context(rdc_crew *crew, int member) { return &crew->members[member].cx; }

static void do_item(rdc_crew *crew, int worker, int item) {
  member *own = &crew->members[worker];
  size_t mark = rdc_mark(&own->cx);
  own->cx.evaluations = own->reported = crew->evaluations;
  own->cx.max_evaluations = crew->max_evaluations, own->cx.reading = crew->reading;
  own->cx.unknowns = crew->cx->unknowns;
  crew->task(crew->state, worker, item);
  report(own);
  rdc_recover(&own->cx);
  rdc_release(&own->cx, mark);
}

static void work(void *state, int worker, int begin, int end) {
  rdc_crew *crew = state;
  (void)begin, (void)end;
  atomic_fetch_add(&crew->busy, 1);
  for (int item;
       !atomic_load(&crew->stopped) && (item = atomic_fetch_add(&crew->next, 1)) < crew->count;)
    do_item(crew, worker, item);
  atomic_fetch_sub(&crew->busy, 1);
  while (worker == 0 && atomic_load(&crew->busy) > 0) {
    nanosleep(&(struct timespec){.tv_nsec = NAP}, NULL);
    if (rdc_tick(&crew->members->cx, NAP) != RDC_OK) rdc_recover(&crew->members->cx);
  }
}

rdc_status rdc_crew_run(rdc_crew *crew, int count, rdc_crew_task *task, void *state) {
  rdc_context *cx = crew->cx;
  crew->task = task, crew->state = state, crew->count = count;
  crew->evaluations = cx->evaluations, crew->max_evaluations = cx->max_evaluations;
  crew->reading = cx->reading;
  atomic_store(&crew->next, 0), atomic_store(&crew->spent, 0), atomic_store(&crew->stopped, false);
  int workers = rdc_min(crew->size, count);
  cx->shared = true;
  rdc_parallel(workers, workers, work, crew);
  cx->shared = false;
  RDC_TRY(cx->status);
  double spent = (double)atomic_load(&crew->spent);
  cx->evaluations = crew->evaluations;
  rdc_status status = rdc_require_evaluations(cx, spent);
  cx->evaluations = fmin(crew->evaluations + spent, cx->max_evaluations);
  return status;
}

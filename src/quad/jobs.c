/* The jobs are cut into batches of rows. The first are done in turn, which shows what they cost and
 * teaches the quadrature its kernel. If much is left, it is done in rounds.
 *
 * Each batch of a round starts from a copy of the quadrature as it was before the round, and what
 * they learn is merged afterwards, in their order. So no result depends on which thread took a
 * batch, or on how many there were. A batch that fails on a copy is done again by the caller: it
 * may need Lua, more memory, or to change what the copies share. */
#include "quad/jobs.h"

#include <string.h>

#include "base/crew.h"
#include "base/threads.h"
#include "base/vector.h"
#include "kernel/prepare.h"

/* Work is counted in kernel values, and a row as at least one rule's. With its moments, a value
 * takes this many nanoseconds. */
static const double ROW_VALUES = RDC_SMALL_RULE, VALUE_WORK = 5;

/* In those values: what is done before judging the rest, and what that must be for threads to pay
 * for their memory and their rules. */
static const double SAMPLED_WORK = 5e4, LEAST_SHARED_WORK = 5e5;

/* Batches in a round. Early ones are short, since there is still much to learn. */
enum { FIRST_ROUND = 32, LONGEST_ROUND = 512 };

typedef struct {
  const rdc_moment_job *job, *end;
  int first; /* of the job's rows that are left */
} queue;

static bool take_batch(queue *from, rdc_moment_job *batch) {
  while (from->job < from->end && from->first == from->job->count) from->job++, from->first = 0;
  if (from->job == from->end) return false;
  int first = from->first;
  rdc_moment_table *table = &batch->table;
  *batch = *from->job;
  from->first += batch->count = rdc_min(RDC_BATCH, batch->count - first);
  if (batch->indices) {
    batch->indices += first;
  } else {
    table->x += first, table->moments += rdc_at(first, table->stride);
    table->errors += rdc_at(first, table->error_stride);
  }
  return true;
}

static rdc_status run_batch(rdc_quadrature *q, const rdc_moment_job *batch) {
  q->family = batch->family;
  return rdc_moments(q, batch->basis, batch->table, batch->count, batch->indices);
}

/* What a thread keeps from one batch to the next. None of it has any effect on a result. */
typedef struct {
  rdc_context *cx;
  rdc_kernel kernel;
  rdc_workspace *workspace;
  rdc_unit_rule *rules;
  rdc_spots spots;
} desk;

/* What a batch has learnt. The sums are its own part of them. */
typedef struct {
  bool done, sampled;
  int futile;
  long rough_parts;
  double largest_term, demand, roughness, wasted_reading, reading, innermost[2], coarse_credit[2];
  rdc_event events[RDC_EVENT_CAUSES];
} outcome;

typedef struct {
  rdc_quadrature *q;
  desk *desks;
  rdc_moment_job *batches;
  outcome *outcomes;
  int carried; /* the first so many batches come from the last round */
} round_of_batches;

static rdc_quadrature borrow(const rdc_quadrature *q, const desk *at) {
  rdc_quadrature copy = *q;
  copy.cx = at->cx, copy.kernel = &at->kernel, copy.borrowed = true;
  copy.workspace = at->workspace, copy.rules = at->rules, copy.spots = at->spots;
  copy.spots.count = 0, copy.demand = 0, copy.rough_parts = q->rough_parts > 0;
  memset(copy.events, 0, sizeof copy.events);
  return copy;
}

static void run_on_copy(void *state, int member, int item) {
  const round_of_batches *own = state;
  const rdc_quadrature *q = own->q;
  desk *at = &own->desks[member];
  rdc_quadrature copy = borrow(q, at);
  double reading = at->cx->reading;
  at->cx->sampled = false;
  bool done = run_batch(&copy, &own->batches[item]) == RDC_OK;
  at->rules = copy.rules, at->spots = copy.spots;
  outcome *learnt = &own->outcomes[item];
  *learnt = (outcome){.done = done,
                      .sampled = at->cx->sampled,
                      .futile = copy.futile - q->futile,
                      .rough_parts = copy.rough_parts - (q->rough_parts > 0),
                      .largest_term = copy.largest_term,
                      .demand = copy.demand,
                      .roughness = copy.roughness,
                      .wasted_reading = copy.wasted_reading - q->wasted_reading,
                      .reading = at->cx->reading - reading,
                      .innermost = {copy.innermost[0], copy.innermost[1]}};
  for (int k = 0; k < 2; k++)
    learnt->coarse_credit[k] = copy.coarse_credit[k] - q->coarse_credit[k];
  memcpy(learnt->events, copy.events, sizeof copy.events);
}

static void merge(rdc_quadrature *q, const outcome *learnt) {
  q->cx->sampled |= learnt->sampled, q->cx->reading += learnt->reading;
  q->futile = rdc_max(0, q->futile + learnt->futile);
  q->rough_parts += learnt->rough_parts, q->demand += learnt->demand;
  q->largest_term = fmax(q->largest_term, learnt->largest_term);
  q->roughness = fmax(q->roughness, learnt->roughness);
  q->wasted_reading += learnt->wasted_reading;
  for (int side = 0; side < 2; side++) rdc_note_innermost(q, side, learnt->innermost[side]);
  for (int k = 0; k < 2; k++)
    q->coarse_credit[k] = fmax(-1, q->coarse_credit[k] + learnt->coarse_credit[k]);
  for (int cause = 0; cause < RDC_EVENT_CAUSES; cause++)
    if (learnt->events[cause].met) q->events[cause] = learnt->events[cause];
}

static rdc_status furnish(const rdc_quadrature *q, rdc_context *cx, desk *at) {
  at->cx = cx;
  at->workspace = rdc_new_workspace(cx);
  RDC_TRY(cx->status);
  return rdc_kernel_copy(cx, q->kernel, &at->kernel);
}

/* The caller takes the batches that failed, until one changes what the copies share. That may be
 * what the rest lacked, so they are carried into the next round, but only once. */
static rdc_status finish_round(round_of_batches *own, int count) {
  rdc_quadrature *q = own->q;
  long changes = q->changes;
  int left = 0;
  for (int k = 0; k < count; k++)
    if (own->outcomes[k].done) merge(q, &own->outcomes[k]);
  for (int k = 0; k < count; k++) {
    if (own->outcomes[k].done) continue;
    if (k >= own->carried && q->changes != changes && rdc_can_copy_kernel(q->kernel))
      own->batches[left++] = own->batches[k];
    else
      RDC_TRY(run_batch(q, &own->batches[k]));
  }
  own->carried = left;
  return RDC_OK;
}

/* Leaves the queue as it is if there is no room for a thread. */
static rdc_status run_rounds(rdc_quadrature *q, queue *left, int threads) {
  rdc_crew *crew;
  RDC_TRY(rdc_crew_new(q->cx, threads, &crew));
  round_of_batches own = {q, RDC_NEW(q->cx, desk, rdc_crew_size(crew)),
                          RDC_NEW(q->cx, rdc_moment_job, LONGEST_ROUND),
                          RDC_NEW(q->cx, outcome, LONGEST_ROUND), 0};
  RDC_TRY(q->cx->status);
  bool ready = rdc_crew_size(crew) > 0;
  for (int k = 0; k < rdc_crew_size(crew); k++)
    ready &= furnish(q, rdc_crew_context(crew, k), &own.desks[k]) == RDC_OK;
  for (int most = FIRST_ROUND; ready; most = rdc_min(2 * most, LONGEST_ROUND)) {
    int count = own.carried;
    while (count < most && take_batch(left, &own.batches[count])) count++;
    if (count == 0) break;
    RDC_TRY(rdc_crew_run(crew, count, run_on_copy, &own));
    RDC_TRY(finish_round(&own, count));
    ready = rdc_can_copy_kernel(q->kernel);
  }
  return RDC_OK;
}

rdc_status rdc_run_moment_jobs(rdc_quadrature *q, int count, const rdc_moment_job *jobs) {
  rdc_context *cx = q->cx;
  queue left = {jobs, jobs + count, 0};
  rdc_moment_job batch;
  double rows = 0, done = 0, before = cx->evaluations;
  for (int k = 0; k < count; k++) rows += jobs[k].count;
  for (bool shared = false; take_batch(&left, &batch);) {
    RDC_TRY(run_batch(q, &batch));
    done += batch.count;
    double work = cx->evaluations - before + ROW_VALUES * done, rest = work * (rows - done) / done;
    if (shared || work < SAMPLED_WORK || rest < LEAST_SHARED_WORK ||
        !rdc_can_copy_kernel(q->kernel))
      continue;
    size_t mark = rdc_mark(cx);
    RDC_TRY(run_rounds(q, &left, rdc_workers(cx, VALUE_WORK * rest)));
    rdc_release(cx, mark);
    shared = true;
  }
  return RDC_OK;
}

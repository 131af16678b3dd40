/* The clock that paces the caller's turns. No result depends on it. */
#ifndef RDC_BASE_CLOCK_H
#define RDC_BASE_CLOCK_H

#include <stdint.h>
#include <time.h>

/* The nanoseconds after which the caller has a turn, whatever the work was expected to take. */
enum { RDC_TURN_INTERVAL = 20000000 };

/* In nanoseconds. The coarse clock moves in steps of up to 10 ms, but takes only a few ns to read.
 */
static inline int64_t rdc_now(void) {
  struct timespec now = {0};
#ifdef CLOCK_MONOTONIC_COARSE
  clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
#else
  clock_gettime(CLOCK_MONOTONIC, &now);
#endif
  return (int64_t)now.tv_sec * 1000000000 + now.tv_nsec;
}

#endif

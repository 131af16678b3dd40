/* threads COUNT STACK_KIB SOURCE
 *
 * Runs Lua source on several threads at once, each in a state of its own with its number in the
 * global `thread`. Prints the string that each returns. */
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

#include "state.h"

enum { MAX_THREADS = 16, GUARD_SIZE = 1 << 23 };

typedef struct {
  pthread_t thread;
  int number;
  const char *source;
  char result[256];
} worker;

static atomic_int unready;

static void *work(void *argument) {
  worker *w = argument;
  host h;
  host_open(&h);
  lua_pushinteger(h.L, w->number);
  lua_setglobal(h.L, "thread");
  /* All start together, so that they race for whatever the library sets up on first use. */
  for (unready--; unready > 0;) sched_yield();
  host_run(&h, w->source);
  snprintf(w->result, sizeof w->result, "%s", luaL_tolstring(h.L, -1, NULL));
  host_close(&h);
  return NULL;
}

int main(int argc, char **argv) {
  int count = argc == 4 ? (int)strtol(argv[1], NULL, 10) : 0;
  host_require(count > 0 && count <= MAX_THREADS, "usage: threads COUNT STACK_KIB SOURCE");
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  host_require(pthread_attr_setstacksize(&attributes, 1024 * strtoul(argv[2], NULL, 10)) == 0,
               "bad stack size");
  /* A large frame would jump over the usual guard of one page. */
  host_require(pthread_attr_setguardsize(&attributes, GUARD_SIZE) == 0, "bad guard size");
  worker workers[MAX_THREADS];
  unready = count;
  for (int k = 0; k < count; k++) {
    workers[k] = (worker){.number = k + 1, .source = argv[3]};
    host_require(pthread_create(&workers[k].thread, &attributes, work, &workers[k]) == 0,
                 "no thread");
  }
  for (int k = 0; k < count; k++) {
    pthread_join(workers[k].thread, NULL);
    puts(workers[k].result);
  }
  pthread_attr_destroy(&attributes);
  return EXIT_SUCCESS;
}

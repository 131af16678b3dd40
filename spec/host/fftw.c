/* fftw threads|fork|starve SOURCE
 *
 * A host that plans threaded transforms of its own. It is linked with FFTW's library for POSIX
 * threads as `fftw`, and with that for OpenMP as `fftw_omp`. It runs Lua source:
 *
 *   threads   on several threads, where the global `own_transform()` has the host plan and run one;
 *   fork      in the parent, and then in a child;
 *   starve    with the global `refuse(k)`, after which FFTW's k-th request for memory fails. */
#include <fftw3.h>
#include <malloc.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "state.h"

enum { THREADS = 4, FFTW_THREADS = 2, PATIENCE = 20 /* seconds */ };

static long until_refusal;

/* FFTW's allocator, on Linux. */
__attribute__((visibility("default"))) void *memalign(size_t alignment, size_t size) {
  void *memory = NULL;
  if (until_refusal > 0 && --until_refusal == 0) return NULL;
  return posix_memalign(&memory, alignment, size) == 0 ? memory : NULL;
}

static int refuse(lua_State *L) {
  until_refusal = (long)luaL_checkinteger(L, 1);
  return 0;
}

/* The host keeps its own plans apart by a lock that rdc knows nothing of. */
static int own_transform(lua_State *L) {
  static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
  static double values[1000];
  static int count;
  (void)L;
  pthread_mutex_lock(&lock);
  count = count % 1000 + 1;
  fftw_plan plan = fftw_plan_r2r_1d(count, values, values, FFTW_REDFT10, FFTW_ESTIMATE);
  for (int k = 0; k < count; k++) values[k] = 1;
  fftw_execute(plan);
  fftw_destroy_plan(plan);
  host_require(values[0] > 2 * count - 1e-9 && values[0] < 2 * count + 1e-9, "a wrong transform");
  pthread_mutex_unlock(&lock);
  return 0;
}

static void *work(void *source) {
  host h;
  host_open(&h);
  lua_register(h.L, "own_transform", own_transform);
  lua_register(h.L, "refuse", refuse);
  host_run(&h, source);
  host_close(&h);
  return NULL;
}

static void in_child(char *source) {
  pid_t child = fork();
  if (child == 0) alarm(PATIENCE), work(source), _Exit(EXIT_SUCCESS);
  int status = -1;
  host_require(child > 0 && waitpid(child, &status, 0) == child && status == 0, "the child failed");
}

int main(int argc, char **argv) {
  host_require(argc == 3 && fftw_init_threads(), "usage: fftw threads|fork|starve SOURCE");
  bool threaded = strcmp(argv[1], "threads") == 0;
  int threads = threaded ? 1 : FFTW_THREADS;
  fftw_plan_with_nthreads(threads);
  threaded ? host_on_threads(THREADS, work, argv[2]) : (void)work(argv[2]);
  if (strcmp(argv[1], "fork") == 0) in_child(argv[2]);
  host_require(fftw_planner_nthreads() == threads, "the host's number of threads was changed");
  return EXIT_SUCCESS;
}

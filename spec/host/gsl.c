/* gsl SOURCE
 *
 * A host that uses GSL itself. It runs Lua source on several threads, first under GSL's default
 * handler, which aborts, and then under its own. The global `own_error()` makes its GSL fail. It
 * prints how often that was called, and how often its handler was. */
#include <gsl/gsl_errno.h>
#include <gsl/gsl_sf.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

#include "state.h"

enum { THREADS = 3 };

static atomic_int provoked, handled;
static bool has_handler;

static void count_error(const char *reason, const char *file, int line, int gsl_errno) {
  (void)reason, (void)file, (void)line, (void)gsl_errno;
  handled++;
}

static int own_error(lua_State *L) {
  (void)L;
  gsl_sf_result result;
  if (has_handler) provoked += gsl_sf_beta_inc_e(1, 1, 2, &result) == GSL_EDOM;
  return 0;
}

static void *work(void *source) {
  host h;
  host_open(&h);
  lua_register(h.L, "own_error", own_error);
  host_run(&h, source);
  host_close(&h);
  return NULL;
}

int main(int argc, char **argv) {
  host_require(argc == 2, "usage: gsl SOURCE");
  host_on_threads(THREADS, work, argv[1]);
  host_require(gsl_set_error_handler(count_error) == NULL, "the default handler was replaced");
  has_handler = true;
  host_on_threads(THREADS, work, argv[1]);
  host_require(gsl_set_error_handler(NULL) == count_error, "the host's handler was replaced");
  printf("%d %d\n", provoked, handled);
  return EXIT_SUCCESS;
}

/* The only file that depends on how GSL was found, which .ci/gsl writes in gsl_choice.h:
 *
 *   RDC_GSL_ARCHIVE   Its archive is linked in, and its symbols are made local.
 *   RDC_GSL_SHARED    The path of its shared library, which is loaded into a namespace of its own.
 *   neither           There is none. */
#include "special/gsl.h"

#include <math.h>

#include "gsl_choice.h"

#if defined RDC_GSL_ARCHIVE || defined RDC_GSL_SHARED

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_errno.h>
#include <gsl/gsl_sf.h>

#ifdef RDC_GSL_ARCHIVE

#define GSL(name) gsl_##name

/* This takes the place of GSL's own, whose handler, printing and abort are then not linked. */
void gsl_error(const char *reason, const char *file, int line, int gsl_errno) {
  (void)reason, (void)file, (void)line, (void)gsl_errno;
}

bool rdc_has_gsl(void) { return true; }

#else

#include <dlfcn.h>
#include <pthread.h>

#define GSL(name) copy.name
#define POINTER(name) __typeof__(gsl_##name) *(name);
#define SPECIAL_POINTER(name, ...) POINTER(sf_##name##_e)
#define FIND(name) found &= (GSL(name) = dlsym(library, "gsl_" #name)) != NULL;
#define FIND_SPECIAL(name, ...) FIND(sf_##name##_e)

static struct {
  bool loaded;
  POINTER(set_error_handler_off)
  POINTER(cdf_ugaussian_Pinv)
  RDC_GSL_FUNCTIONS(SPECIAL_POINTER)
} copy;

/* Lazily, since GSL may leave its BLAS for the program to choose. It is never unloaded. */
static void load(void) {
  void *library = dlmopen(LM_ID_NEWLM, RDC_GSL_SHARED, RTLD_LAZY);
  if (!library) return;
  bool found = true;
  FIND(set_error_handler_off)
  FIND(cdf_ugaussian_Pinv)
  RDC_GSL_FUNCTIONS(FIND_SPECIAL)
  if (found) GSL(set_error_handler_off)();
  copy.loaded = found;
}

bool rdc_has_gsl(void) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, load);
  return copy.loaded;
}

#endif

static double value_of(int status, const gsl_sf_result *result) {
  return status == GSL_SUCCESS || status == GSL_EOVRFLW || status == GSL_EUNDRFLW ? result->val
                                                                                  : NAN;
}

#define DEFINE(name, parameters, ...)                                                         \
  double rdc_gsl_##name parameters {                                                          \
    gsl_sf_result result;                                                                     \
    return rdc_has_gsl() ? value_of(GSL(sf_##name##_e)(__VA_ARGS__, &result), &result) : NAN; \
  }

RDC_GSL_FUNCTIONS(DEFINE)

double rdc_gsl_normal_quantile(double p) {
  return rdc_has_gsl() ? GSL(cdf_ugaussian_Pinv)(p) : NAN;
}

#else

#pragma GCC diagnostic ignored "-Wunused-parameter"
#define DEFINE(name, parameters, ...) \
  double rdc_gsl_##name parameters { return NAN; }

RDC_GSL_FUNCTIONS(DEFINE)
DEFINE(normal_quantile, (double p), p)

bool rdc_has_gsl(void) { return false; }

#endif

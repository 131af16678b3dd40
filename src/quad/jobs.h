/* Many calls of rdc_moments on one quadrature, shared among threads where that pays. */
#ifndef RDC_QUAD_JOBS_H
#define RDC_QUAD_JOBS_H

#include "quad/moments.h"

/* The arguments of rdc_moments, and the family of rules to use. */
typedef struct {
  const rdc_basis *basis;
  rdc_moment_table table;
  int count;
  const int *indices;
  int family;
} rdc_moment_job;

/* No two jobs may set the same moment or error. After a failure any of them may be incomplete. The
 * results do not depend on the number of threads. */
rdc_status rdc_run_moment_jobs(rdc_quadrature *q, int count, const rdc_moment_job *jobs);

#endif

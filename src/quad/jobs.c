#include "quad/jobs.h"

rdc_status rdc_run_moment_jobs(rdc_quadrature *q, int count, const rdc_moment_job *jobs) {
  for (const rdc_moment_job *job = jobs; job < jobs + count; job++) {
    q->family = job->family;
    RDC_TRY(rdc_moments(q, job->basis, job->table, job->count, job->indices));
  }
  return RDC_OK;
}

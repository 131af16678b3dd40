/* A panel with as many waves as its nodes can follow, or more. */
#ifndef RDC_ADAPT_WAVES_H
#define RDC_ADAPT_WAVES_H

#include "adapt/candidate.h"

/* Its largest residual is then anywhere, by chance, and marks no feature. */
bool rdc_is_full_of_waves(const rdc_candidate *p);

/* Divides it at once into as many parts as the waves of its source need, if that is over two. */
rdc_status rdc_divide_for_source(rdc_candidate *p);

#endif

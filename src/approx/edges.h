/* The first division of a domain, before anything is known of the data. */
#ifndef RDC_APPROX_EDGES_H
#define RDC_APPROX_EDGES_H

#include "approx/interpolant.h"

/* Ascending points in t, from one end of the domain to the other. */
typedef struct {
  int count;
  double *at;
} rdc_edges;

/* The ends, the breaks, and octaves towards infinity. With an interpolant f, which may be NULL,
 * also enough edges that f is a polynomial of moderate degree, or nearly, between any two. */
rdc_status rdc_edges_of(rdc_context *cx, const rdc_domain *domain, rdc_breaks breaks,
                        const rdc_interpolant *f, rdc_edges *edges);

#endif

/* The methods eigen and determinant of rdc.Problem. */
#ifndef RDC_BIND_SPECTRAL_H
#define RDC_BIND_SPECTRAL_H

#include "bind/call.h"

int rdc_problem_eigen(rdc_call *call);
int rdc_problem_determinant(rdc_call *call);

#endif

/* The eigenvalues of largest modulus, and their eigenfunctions, to a tolerance. */
#ifndef RDC_GOAL_EIGEN_H
#define RDC_GOAL_EIGEN_H

#include "goal/job.h"

rdc_eigensolver rdc_eigen_adaptive;

#endif

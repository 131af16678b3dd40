/* solve, eigen and determinant at a given n: those of the method's own matrix, with no estimate. */
#ifndef RDC_GOAL_FIXED_SIZE_H
#define RDC_GOAL_FIXED_SIZE_H

#include "goal/job.h"

rdc_solver rdc_solve_fixed, rdc_solve_averaged;
rdc_eigensolver rdc_eigen_fixed;
rdc_determiner rdc_determinant_fixed;

#endif

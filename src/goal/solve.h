/* The solution of an equation to a tolerance. */
#ifndef RDC_GOAL_SOLVE_H
#define RDC_GOAL_SOLVE_H

#include "goal/job.h"

rdc_solver rdc_solve_adaptive;

#endif

/* The tail of a solution that decays. An error that is small beside max |f| is not small in a
 * moment, which weighs it by an ever longer stretch and by a power of x. */
#ifndef RDC_ADAPT_TAIL_H
#define RDC_ADAPT_TAIL_H

#include "adapt/residual.h"

/* Gives the panels of such tails the targets that a first moment needs. Returns whether a finer
 * mesh would meet more of them. */
bool rdc_follow_tails(const rdc_mesh *mesh, rdc_residuals *set, double tol);

/* A last panel that has come very far out and shows no sign of a limit, or NULL. */
const rdc_panel *rdc_endless_tail(const rdc_mesh *mesh, const rdc_residuals *set);

/* Continues f, which is the set's `function` on one unknown, by a law from where its polynomials
 * lose their relative accuracy. That changes no value by more than `allowed`, relatively. */
void rdc_continue_tails(const rdc_mesh *mesh, const rdc_residuals *set, int function, int unknown,
                        double allowed, rdc_interpolant *f);

/* For `count` functions that may yet be combined with each other: sets them all to 0 on one unknown
 * from where none of their `values` is above its own `negligible`. f lists each one's unknowns. */
void rdc_cut_off_tails(const rdc_mesh *mesh, int unknown, int count, const double *values,
                       const double *negligible, rdc_interpolant **f);

#endif

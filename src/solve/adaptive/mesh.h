/* The adaptive method's discretisation: panels of Gauss nodes, and the kernel's moments on them.
 *
 * The matrix has a row for each node and, below those, a row for each of many check points, where
 * the residual is measured. The checks use a different family of quadrature rules. */
#ifndef RDC_SOLVE_ADAPTIVE_MESH_H
#define RDC_SOLVE_ADAPTIVE_MESH_H

#include "solve/operator.h"
#include "solve/quadrature/quadrature.h"

enum { RDC_MAX_CHECKS = 192, RDC_LOW_ORDER = 16, RDC_MIDDLE_ORDER = 32 };

/* What a cell knows of one of its ends. */
typedef struct {
  double probe; /* how far inside it the outermost check is */
  int levels;   /* of the grading towards it that made this cell */
  bool sharp;   /* the solution may jump or be singular here */
} rdc_cell_end;

typedef struct {
  rdc_gauss_panel on;
  rdc_cell_end end[2];
  double before; /* the residual of the cell that this one came from, or 0 */
  bool sliver;   /* so near a singular point that its own error is not counted */
  bool noisy;    /* its residual is noise in the data */
  int check_count;
  double checks[RDC_MAX_CHECKS]; /* ascending */
  int index, first, first_check; /* its place in the matrix; index is -1 before it has one */
} rdc_cell;

typedef struct {
  rdc_cell **at;
  int count;
  size_t capacity;
} rdc_cells;

typedef struct {
  rdc_context *cx;
  rdc_quadrature q;
  rdc_cells cells, next; /* `next` collects the cells of a refinement */
  bool checked;          /* whether the matrix has rows for the checks */

  int size, rows, blocks; /* nodes; nodes and checks; cells when the matrix was made */
  double *t, *x;          /* of each row */
  double *a;              /* rows by size */
  double *errors;         /* rows by blocks; NaN asks for those moments to be computed again */
  double blur;            /* of the jumps that were cut at, in units; see rdc_spot */
  const double *doubt;    /* see mend.h; NULL for the kernel itself */
  double work;            /* the cubes of all the sizes so far */
} rdc_mesh;

/* Cells between the problem's breaks and towards its infinite ends, with `least` nodes or more. */
rdc_status rdc_mesh_init(rdc_context *cx, const rdc_problem *problem, int least, rdc_mesh *mesh);

/* Brings the matrix up to date with the cells, computing only what is new. */
rdc_status rdc_mesh_assemble(rdc_mesh *mesh);

/* The sum of the magnitudes in each node's row, in a new array; or NULL. */
double *rdc_mesh_row_norms(const rdc_mesh *mesh);

/* The operator D^-1 A D, on a copy of the matrix. It has the same eigenvalues. */
rdc_status rdc_mesh_similar(const rdc_mesh *mesh, const double *d, rdc_operator *op);

/* Asks for the whole matrix to be computed again. */
void rdc_mesh_forget(rdc_mesh *mesh);

/* The rows of the matrix for other points, `size` apart, and their errors, `blocks` apart. A row in
 * which the kernel is not finite is NaN. */
rdc_status rdc_mesh_rows(rdc_mesh *mesh, int count, const double *t, double *a, double *errors);

/* A refinement passes on each cell in turn, or adds its parts instead, and then commits. A part
 * inherits the ends that it shares with the parent. */
rdc_status rdc_mesh_pass(rdc_mesh *mesh, rdc_cell *cell);
rdc_status rdc_mesh_add(rdc_mesh *mesh, const rdc_cell *parent, double lo, double hi, int order,
                        rdc_cell **part);
void rdc_mesh_commit(rdc_mesh *mesh);

/* A whole refinement that bisects cell k, or every cell if k is -1, where they are wide enough. */
rdc_status rdc_mesh_bisect(rdc_mesh *mesh, int k);

/* The highest order whose nodes are distinct numbers between lo and hi, or 0. */
int rdc_order_limit(double lo, double hi);

rdc_status rdc_mesh_shape(const rdc_mesh *mesh, rdc_interpolant **shape);

#endif

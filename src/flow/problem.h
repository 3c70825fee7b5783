/* The Darcy problem -div(exp(h(y)) grad w) = f on this process's piece of a mesh, ready to be
 * solved for any y. Heads are counted from a datum, so that a large one costs no digits. */
#ifndef FLOW_PROBLEM_H
#define FLOW_PROBLEM_H

#include "flow/conditions.h"
#include "flow/log_field.h"
#include "flow/solver.h"

/* The solves that will be asked for, which decide on the solver and the pieces. */
typedef enum { EXACT_SOLVES, ROUGH_CORRECTIONS } solve_kind;

typedef struct {
  mesh_piece *piece;
  network *net;
  log_field field;
  flow_solver *solver;
  int64_t outlets;
  const char **names; /* (outlets) */
  double datum, total_load;
  double *loads; /* (own points) */
  /* (points, outlets): about the solutions for h = E[h]. Column k is 1 on outlet k and 0 on the
   * others, and weighs the residual into that outflow; the last outflow is the rest of the total
   * load. The last column is the head. */
  matrix lifts;
} flow_problem;

/* Local. Whether darcy.solver, or else the size of the mesh, asks for multigrid. Otherwise exact
 * solves use whole pieces, so that each process can take its own y. */
bool uses_multigrid(const exptt_mesh *mesh, const exptt_settings *settings);

/* Local. On one core. It comes from a formula, so that every run chooses alike. */
double exact_solve_seconds(const exptt_mesh *mesh, bool by_multigrid);

/* Of an operation in a product of matrices, likewise. */
static const double FLOP_SECONDS = 1e-10;

/* Collective. It refers to the mesh and the field. Refuses conditions that do not determine the
 * head. */
flow_problem *problem_new(pool *out, const exptt_mesh *mesh, log_field at_nodes,
                          const flow_conditions *conditions, const exptt_settings *settings,
                          solve_kind kind);

/* The rest is collective, unless the piece is whole. */

/* Local. Makes the last column of `lifts` the guess in every lane. */
void problem_guess_lift(const flow_problem *p);

/* Starts the solver at up to LANES points y, from the guesses in its `correction`. */
void problem_start(const flow_problem *p, matrix y);

/* Finishes that as solver_correct does, but refuses what cannot be solved. `outflows` becomes
 * (y.rows, outlets). `first` is the number of the first sample, for the message. */
void problem_correct(const flow_problem *p, double accuracy, int64_t first, matrix outflows);

/* Both, exactly. Returns (own points, y.rows): the heads minus the last column of `lifts`. They
 * last until the next solve. */
matrix problem_solve(const flow_problem *p, matrix y, int64_t first, matrix outflows);

/* Local. Adds the datum and that column to each column of `heads` (own points, any). */
void problem_add_lift(const flow_problem *p, matrix heads);

/* Local. Fills in the last column of `outflows` (any, outlets). */
void problem_balance(const flow_problem *p, matrix outflows);

#endif

/* The alternating linear scheme with adaptive ranks and sizes. All is collective.
 *
 * Between calls, the cores have orthonormal rows and the weight lies in the nodes' rows. A solver
 * alternates als_solve_nodes and als_sweep, and judges the iterate in between. */
#ifndef ALS_SWEEP_H
#define ALS_SWEEP_H

#include "als/local_solve.h"
#include "als/probe.h"

typedef struct {
  double cut; /* the error allowed at each bond and in each mode's size, relative to the train */
  int64_t max_rank, max_size;
  const int64_t *min_sizes; /* (modes), or null for 1 */
  local_solver solver;
  double roughness; /* see als/rough_site.h; well below the lowest eigenvalue, or 0 */
} sweep_goal;

typedef struct {
  pool *memory;
  const als_problem *problem;
  train *iterate; /* the caller may rescale its rows together with those of the right-hand side */
  uint64_t seed;
  int64_t sweeps, moves;
  solver_tally tally;
  /* Bond m lies left of mode m. It holds the side away from the centre. */
  bond_side *sides; /* (modes + 1) */
  pool **bond_memory, **core_memory, *row_memory;
} als_state;

/* The environment of orthonormal cores, as the nodes see it. The problem has one term, a
 * multiplication. */
environment als_environment(pool *out, const als_problem *problem, const core *cores);

/* Starts from a copy of `start`, whose cores have orthonormal rows. */
als_state *als_begin(pool *out, const als_problem *problem, const train *start, uint64_t seed);

/* Replaces the rows by the Galerkin solutions. */
void als_solve_nodes(als_state *state);

/* Solves for every core, to the last mode and back. */
void als_sweep(als_state *state, sweep_goal goal);

#endif

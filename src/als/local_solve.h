/* Solves for one core: by preconditioned CG or by Cholesky, whichever costs less. */
#ifndef ALS_LOCAL_SOLVE_H
#define ALS_LOCAL_SOLVE_H

#include "als/site.h"

typedef enum { SOLVER_AUTO, SOLVER_CG, SOLVER_LAPACK, SOLVER_SCALAPACK } local_solver;

/* What the solves have cost so far; the automatic choice learns from it. */
typedef struct {
  int64_t cg_solves, cg_iterations, lapack_solves, scalapack_solves;
  int64_t unsolved; /* too ill-conditioned for CG, and too large for Cholesky */
} solver_tally;

typedef struct {
  local_solver solver;
  double accuracy;  /* CG stops at an error of this, relative to the core, ... */
  double reduction; /* ... or when the error has fallen by this factor */
  double roughness; /* of the operator in CG; see als/rough_site.h */
} local_goal;

/* Collective. b - A x, on all processes. */
core local_residual(pool *out, const site *s, const environment *ahead, core x);

/* Collective. Adds to `x` the correction for `residual`, which it spoils. */
void local_solve(pool *parent, const site *s, const environment *ahead, local_goal goal,
                 solver_tally *tally, core x, core residual);

#endif

#include "als/local_solve.h"

#include "als/direct.h"
#include "als/preconditioner.h"
#include "als/rough_site.h"
#include "base/comm.h"
#include "linalg/cg.h"

#include <math.h>

/* Costs are counted in flops of GEMM, with overheads from benchmarks/scaling/local_solvers.py.
 * A clock would make the choice, and so the result's last bits, differ from run to run. */
static const double ITERATION_OVERHEAD = 4e5; /* calls on small matrices, and messages */
static const double EIGEN_FLOPS = 40;         /* per n^3 of a small eigenproblem */
static const double CHOLESKY_SLOWDOWN = 1.5;
static const double SCALAPACK_SHARE = 0.6;  /* of LAPACK's speed, on each process */
static const double SCALAPACK_FROM = 700;   /* unknowns */
static const double DENSE_BYTES = 1e9;      /* per process */
static const double STIFF_REDUCTION = 1e-4; /* CG's first steps serve a stiff term alone */
enum { ITERATION_LIMIT = 500 };

static core completed(pool *out, core part, int64_t left) {
  exptt_context *context = pool_context(out);
  if (context->size == 1)
    return part;
  core whole = core_unset(out, left, part.size, part.right, part.basis);
  matrix_copy(core_wide(core_part(whole, my_part(context, left))), core_wide(part));
  comm_complete_rows(out, core_wide(whole));
  return whole;
}

core local_residual(pool *out, const site *s, const environment *ahead, core x) {
  core part = site_rhs(out, s, ahead);
  pool *scratch = pool_new(out);
  matrix_add(core_wide(part), -1, core_wide(site_apply(scratch, s, x, ahead)));
  pool_free(scratch);
  return completed(out, part, x.left);
}

typedef struct {
  const site *site;
  const environment *ahead;
  core shape;
  preconditioner inverse;
} local_system;

static matrix applied(pool *out, const void *data, matrix wide) {
  const local_system *system = data;
  core part = site_apply(out, system->site, core_from_wide(wide, system->shape), system->ahead);
  return core_wide(completed(out, part, wide.rows));
}

static matrix smoothed(pool *out, const void *data, matrix wide) {
  const local_system *system = data;
  return core_wide(
      preconditioner_apply(out, &system->inverse, core_from_wide(wide, system->shape)));
}

/* True if it reached the goal within `limit` iterations. Keeps `residual` up to date. */
static bool iterate(pool *parent, const site *s, const environment *ahead, local_goal goal,
                    int64_t limit, solver_tally *tally, core x, core residual) {
  pool *scratch = pool_new(parent);
  environment rough_ahead;
  site rough = roughened(scratch, s, ahead, goal.roughness, &rough_ahead);
  local_system system = {&rough, &rough_ahead, x, preconditioner_new(scratch, s, ahead)};
  cg_result result = conjugate_gradients(scratch, (cg_system){applied, smoothed, &system},
                                         (cg_goal){goal.accuracy, goal.reduction, limit},
                                         core_wide(x), core_wide(residual));
  tally->cg_solves++;
  tally->cg_iterations += result.steps;
  pool_free(scratch);
  return result.converged;
}

static bool cholesky(pool *parent, const site *s, const environment *ahead, bool distributed,
                     solver_tally *tally, core x, core residual) {
  if (!direct_solve(parent, s, ahead, distributed, residual))
    return false;
  matrix_add(core_wide(x), 1, core_wide(residual));
  tally->scalapack_solves += distributed;
  tally->lapack_solves += !distributed;
  return true;
}

/* How many iterations of CG cost as much as Cholesky; infinite if the matrix would not fit. */
static double break_even(const site *s, core x, int processes, bool distributed) {
  double unknowns = (double)(x.left * x.size * x.right), sharing = distributed ? processes : 1;
  if (8 * unknowns * unknowns / sharing > DENSE_BYTES)
    return INFINITY;
  double setup = EIGEN_FLOPS * (pow(x.left, 3) + pow(x.size, 3) + pow(x.right, 3));
  double iteration = site_apply_flops(s, x) / (double)imin(processes, x.left) + ITERATION_OVERHEAD;
  return (CHOLESKY_SLOWDOWN * direct_flops(s, x) / (distributed ? SCALAPACK_SHARE * sharing : 1) -
          setup) /
         iteration;
}

void local_solve(pool *parent, const site *s, const environment *ahead, local_goal goal,
                 solver_tally *tally, core x, core residual) {
  for (int64_t t = 0; t < s->problem->term_count; t++)
    if (s->problem->terms[t].stiff)
      goal.reduction = fmin(goal.reduction, STIFF_REDUCTION);
  int processes = pool_context(parent)->size;
  bool distributed = goal.solver == SOLVER_SCALAPACK;
  double patience = goal.solver == SOLVER_CG ? INFINITY : 0;
  if (goal.solver == SOLVER_AUTO) {
    distributed = processes > 1 && (double)(x.left * x.size * x.right) >= SCALAPACK_FROM;
    patience = break_even(s, x, processes, distributed);
  }
  /* Cholesky at once if CG usually takes longer; else after CG has cost as much without success. */
  double usual = (double)(tally->cg_iterations + 3) / (double)(tally->cg_solves + 1);
  if (patience < ITERATION_LIMIT) {
    if (patience > usual &&
        iterate(parent, s, ahead, goal, (int64_t)patience + 1, tally, x, residual))
      return;
    if (cholesky(parent, s, ahead, distributed, tally, x, residual))
      return;
  }
  tally->unsolved += !iterate(parent, s, ahead, goal, ITERATION_LIMIT, tally, x, residual);
}

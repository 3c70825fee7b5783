/* The keys of [solver]. */
#include "base/size_limits.h"
#include "settings/settings.h"

#include <float.h>

const key_spec solver_keys[] = {
    {"solver.tol", KEY_NUMBER, "1e-6", .low = DBL_MIN, .high = 1,
     .meaning =
         "The error to reach: the root mean square over the nodes of the relative L2 error. For a "
         "posterior, it is the L2 error of the density's square root, and 1e-4 unless it is set. "
         "For a flow, it is the head's error relative to its variation, and 1e-2 unless it is set"},
    {"solver.pointwise_tol", KEY_NUMBER, NULL, .low = DBL_MIN, .high = 1,
     .meaning = "A goal for `pointwise_error` too: the 99th percentile of the relative error of "
                "exp(h) at random points"},
    {"solver.method", KEY_CHOICE, "auto",
     .choices = "auto galerkin als closed-form cross paper taylor",
     .meaning =
         "The method. `galerkin` projects the paper's system in one pass, and sweeps if that "
         "misses; `als` is the sweeps alone; `paper` is the method as published"},
    {"solver.form", KEY_CHOICE, "cores", .choices = "cores sum",
     .meaning =
         "The form of exp(h). `sum` is a sum of products, for an affine h in normal "
         "variables: far smaller for many modes, but only readers of format version 3 open it"},
    {"solver.max_rank", KEY_INTEGER, "1000", .low = 1, .high = RANK_LIMIT,
     .meaning = "The largest rank, or number of terms. Unless it is set, it is 300 for a "
                "posterior, 64 for a "
                "tolerance of 1e-14 or less, 1500 for cores from pivots, and 20000 for a sum"},
    {"solver.max_degree", KEY_INTEGER, "511", .low = 1, .high = BASIS_SIZE_LIMIT - 1,
     .meaning = "The largest polynomial degree"},
    {"solver.max_sweeps", KEY_INTEGER, "50", .low = 0, .high = 10000,
     .meaning = "The most sweeps. Unless it is set, it is 25 for each attempt at a posterior"},
    {"solver.seed", KEY_INTEGER, "0", .low = 0, .high = 0x1p53,
     .meaning = "The seed of all random numbers"},
    {"solver.local_solver", KEY_CHOICE, "auto", .choices = "auto cg lapack scalapack",
     .meaning = "The solver of the linear system for one core in a sweep"},
    {"solver.checkpoint", KEY_PATH,
     .meaning = "A file for the progress, from which the same command resumes"},
    {"solver.checkpoint_seconds", KEY_NUMBER, "0", .low = 0, .high = DBL_MAX,
     .meaning =
         "The least time between periodic checkpoints; 0 saves after every sweep, and every ten "
         "seconds within a Galerkin pass"},
    {"solver.dry_run", KEY_FLAG, .fallback = "no",
     .meaning = "Only estimate the memory, and write nothing"},
    {0},
};

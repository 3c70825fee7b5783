/* The keys of [solver]. */
#include "base/size_limits.h"
#include "settings/settings.h"

#include <float.h>

const key_spec solver_keys[] = {
    {"solver.tol", KEY_NUMBER, "1e-6", .low = DBL_MIN, .high = 1},
    {"solver.method", KEY_CHOICE, "auto",
     .choices = "auto galerkin closed-form cross paper taylor"},
    {"solver.max_rank", KEY_INTEGER, "1000", .low = 1, .high = RANK_LIMIT},
    {"solver.max_degree", KEY_INTEGER, "511", .low = 1, .high = BASIS_SIZE_LIMIT - 1},
    {"solver.max_sweeps", KEY_INTEGER, "50", .low = 0, .high = 10000},
    {"solver.seed", KEY_INTEGER, "0", .low = 0, .high = 0x1p53},
    {"solver.local_solver", KEY_CHOICE, "auto", .choices = "auto cg lapack scalapack"},
    {"solver.checkpoint", KEY_PATH, .fallback = NULL},
    {"solver.checkpoint_seconds", KEY_NUMBER, "0", .low = 0, .high = DBL_MAX},
    {"solver.dry_run", KEY_FLAG, .fallback = "no"},
    {0}};

/* The keys of [darcy]. */
#include "settings/settings.h"

const key_spec darcy_keys[] = {
    {"darcy.source", KEY_NUMBERS, "1", .low = -1e100, .high = 1e100,
     .meaning = "The source f of -div(kappa grad w) = f: a constant, or `a b1 b2 b3` for a + b1 x "
                "+ b2 y + b3 z. Unless it is set, it is 0 once a key of `boundary.NAME` is"},
    {"darcy.boundary", KEY_NUMBERS, "0", .low = -1e100, .high = 1e100,
     .meaning = "The value of w on the whole boundary, written like `darcy.source`, if no key of "
                "`boundary.NAME` is set"},
    {"darcy.wells", KEY_PATH,
     .meaning = "A table of wells: their coordinates, and then `rate`, which is positive for "
                "injection"},
    {"darcy.solver", KEY_CHOICE, "auto", .choices = "auto cholesky multigrid",
     .meaning =
         "For the finite-element systems: CHOLMOD, with the whole matrix on each process, or "
         "hypre's BoomerAMG. `auto` goes by the size of the mesh"},
    {"darcy.samples", KEY_INTEGER, "2000", .low = 1, .high = 2e9,
     .meaning = "The number of solves; `solver.seed` determines their points"},
    {0},
};

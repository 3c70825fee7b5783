/* The keys of [darcy]. */
#include "settings/settings.h"

const key_spec darcy_keys[] = {
    {"darcy.source", KEY_NUMBERS, "1", .low = -1e100, .high = 1e100,
     .meaning = "The source f of -div(kappa grad w) = f: a constant, or `a b1 b2 b3` for a + b1 x "
                "+ b2 y + b3 z"},
    {"darcy.boundary", KEY_NUMBERS, "0", .low = -1e100, .high = 1e100,
     .meaning = "The value of w on the whole boundary, written like `darcy.source`"},
    {"darcy.samples", KEY_INTEGER, "2000", .low = 1, .high = 2e9,
     .meaning = "The number of solves; `solver.seed` determines their points"},
    {0},
};

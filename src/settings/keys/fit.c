/* The keys of [fit]. */
#include "base/size_limits.h"
#include "settings/settings.h"

#include <float.h>

const key_spec fit_keys[] = {
    {"fit.tol", KEY_NUMBER, "1e-6", .low = DBL_MIN, .high = 1},
    {"fit.basis", KEY_CHOICE, "hermite", .choices = "hermite legendre laguerre"},
    {"fit.modes", KEY_INTEGER, NULL, .low = 1, .high = MODE_LIMIT},
    {"fit.held_out", KEY_NUMBER, "0.15", .low = 0.001, .high = 0.9},
    {"fit.max_rank", KEY_INTEGER, "200", .low = 1, .high = RANK_LIMIT},
    {"fit.max_degree", KEY_INTEGER, "40", .low = 1, .high = 200},
    {"fit.max_sweeps", KEY_INTEGER, "400", .low = 0, .high = 100000},
    {0}};

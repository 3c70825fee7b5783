/* The keys of [paper]. Those without a default are chosen to meet solver.tol. */
#include "base/size_limits.h"
#include "settings/settings.h"

const key_spec paper_keys[] = {
    {"paper.scaling", KEY_INTEGER, NULL, .low = 0, .high = 60},
    {"paper.degree", KEY_INTEGER, NULL, .low = 1, .high = BASIS_SIZE_LIMIT - 1},
    {"paper.scaled_degree", KEY_INTEGER, NULL, .low = 1, .high = 255},
    {"paper.point", KEY_NUMBERS, NULL, .low = -1000, .high = 1000},
    {"paper.weight", KEY_NUMBER, "1", .low = 1e-12, .high = 1e12},
    {"paper.stop_tol", KEY_NUMBER, NULL, .low = 0, .high = 1},
    {"paper.round_tol", KEY_NUMBER, NULL, .low = 0, .high = 1},
    {"paper.operator_tol", KEY_NUMBER, NULL, .low = 0, .high = 1},
    {0}};

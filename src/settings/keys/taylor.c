/* The keys of [taylor]. Unless they are set, they are chosen to meet solver.tol. */
#include "base/size_limits.h"
#include "settings/settings.h"

const key_spec taylor_keys[] = {
    {"taylor.scaling", KEY_INTEGER, NULL, .low = 0, .high = 60},
    {"taylor.degree", KEY_INTEGER, NULL, .low = 1, .high = BASIS_SIZE_LIMIT - 1},
    {"taylor.order", KEY_INTEGER, NULL, .low = 1, .high = 200},
    {"taylor.round_tol", KEY_NUMBER, NULL, .low = 0, .high = 1},
    {0}};

/* The keys of [taylor]. Unless they are set, they are chosen to meet solver.tol. */
#include "base/size_limits.h"
#include "settings/settings.h"

const key_spec taylor_keys[] = {
    {"taylor.scaling", KEY_INTEGER, NULL, .low = 0, .high = 60,
     .meaning = "The number s of squarings, as for `paper.scaling`"},
    {"taylor.degree", KEY_INTEGER, NULL, .low = 1, .high = BASIS_SIZE_LIMIT - 1,
     .meaning = "The largest degree of the result; `solver.max_degree` unless it is set"},
    {"taylor.order", KEY_INTEGER, NULL, .low = 1, .high = 200,
     .meaning = "The degree of Taylor's polynomial; chosen for `solver.tol` unless it is set"},
    {"taylor.round_tol", KEY_NUMBER, NULL, .low = 0, .high = 1,
     .meaning = "The relative error of rounding a product, as for `paper.round_tol`"},
    {0},
};

/* The keys of [gaussian]. */
#include "settings/settings.h"

const key_spec gaussian_keys[] = {
    {"gaussian.modes", KEY_INTEGER, "10", .low = 1, .high = 1000,
     .meaning = "The number of variables of the normal density"},
    {"gaussian.mu", KEY_NUMBER, "0.6", .low = 1e-6, .high = 1,
     .meaning = "The covariance has 1 on its diagonal, and 1 - mu elsewhere"},
    {0},
};

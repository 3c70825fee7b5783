/* The keys of [posterior]. */
#include "settings/settings.h"

const key_spec posterior_keys[] = {
    {"posterior.samples", KEY_INTEGER, "1000", .low = 1, .high = 2e9,
     .meaning = "The number of samples to write"},
    {0},
};

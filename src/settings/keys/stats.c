/* The keys of [stats]. */
#include "settings/settings.h"

const key_spec stats_keys[] = {
    {"stats.points", KEY_PATH,
     .meaning =
         "A table with a point y in each row, or a posterior's file; adds a realisation for each"},
    {"stats.realisations", KEY_INTEGER, "0", .low = 0, .high = 10000,
     .meaning = "The number of random realisations to add"},
    {"stats.indices", KEY_PATH,
     .meaning = "A table with a degree for each mode in each row; adds the polynomial chaos "
                "coefficient of each row"},
    {"stats.exp", KEY_FLAG, .fallback = "no",
     .meaning = "Give the statistics of exp(h) for an affine train h, exactly"},
    {0},
};

/* The keys of [stats]. */
#include "settings/settings.h"

#include <float.h>

const key_spec stats_keys[] = {
    {"stats.points", KEY_PATH,
     .meaning =
         "A table with a point y in each row, or a posterior's file; adds a realisation for each"},
    {"stats.realisations", KEY_INTEGER, "0", .low = 0, .high = 10000,
     .meaning = "The number of random realisations to add"},
    {"stats.indices", KEY_PATH,
     .meaning = "A table with a degree for each mode in each row; adds the polynomial chaos "
                "coefficient of each row"},
    {"stats.quantiles", KEY_NUMBERS, NULL, .low = 1e-15, .high = 1 - 1e-15,
     .meaning = "Probabilities; adds the quantile of each"},
    {"stats.exceed", KEY_NUMBERS, NULL, .low = -DBL_MAX, .high = DBL_MAX,
     .meaning = "Levels; adds the probability of a value above each"},
    {"stats.samples", KEY_INTEGER, "10000", .low = 100, .high = 1e8,
     .meaning = "The samples for those two, unless the values are normal or log-normal"},
    {"stats.at", KEY_PATH,
     .meaning = "A table of positions in the mesh, which take the place of its nodes"},
    {"stats.exp", KEY_FLAG, .fallback = "no",
     .meaning = "Give the statistics of exp(h) for an affine train h, exactly"},
    {0},
};

/* The keys of [fit]. */
#include "base/size_limits.h"
#include "settings/settings.h"

#include <float.h>

const key_spec fit_keys[] = {
    {"fit.tol", KEY_NUMBER, "1e-6", .low = DBL_MIN, .high = 1,
     .meaning = "The error to reach: the root mean square over the nodes of "
                "the relative L2 error"},
    {"fit.basis", KEY_CHOICE, "hermite", .choices = "hermite legendre laguerre",
     .meaning = "The polynomials, and so the law of the points: normal, uniform on [-1, 1], or "
                "exponential"},
    {"fit.laws", KEY_TEXT, NULL,
     .meaning = "Instead of a basis, the variables' own laws, one for all or one each: "
                "normal(mean, deviation), lognormal(mean, deviation) of the natural logarithm, "
                "uniform(lowest, highest) or exponential(rate)"},
    {"fit.check_laws", KEY_FLAG, "yes",
     .meaning = "Whether to refuse samples that plainly follow another law"},
    {"fit.inputs", KEY_TEXT, NULL,
     .meaning =
         "The names or numbers of a table's columns that hold variables, with commas between "
         "them"},
    {"fit.modes", KEY_INTEGER, NULL, .low = 1, .high = MODE_LIMIT,
     .meaning = "The number of a table's first columns that hold variables. Unless it is set, the "
                "header decides"},
    {"fit.held_out", KEY_NUMBER, "0.15", .low = 0.001, .high = 0.9,
     .meaning = "The share of the samples that is not trained on"},
    {"fit.max_rank", KEY_INTEGER, "200", .low = 1, .high = RANK_LIMIT,
     .meaning = "The largest rank, also between the nodes and the first variable"},
    {"fit.max_degree", KEY_INTEGER, "40", .low = 1, .high = 200,
     .meaning = "The largest polynomial degree"},
    {"fit.max_sweeps", KEY_INTEGER, "400", .low = 0, .high = 100000, .meaning = "The most sweeps"},
    {0},
};

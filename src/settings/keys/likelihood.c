/* The keys of [likelihood], and the files of an inversion's steps. */
#include "settings/settings.h"

#include <float.h>

const key_spec likelihood_keys[] = {
    {"likelihood.surrogate", KEY_PATH,
     .meaning = "For `inversion`: your own surrogate, in place of the solves"},
    {"likelihood.sensors", KEY_PATH,
     .meaning = "A table with a position in each row. Without it, every node is an observation"},
    {"likelihood.data", KEY_PATH,
     .meaning =
         "A table with a value for each observation: one column or row, or the column `value`"},
    {"likelihood.noise", KEY_PATH,
     .meaning = "A table of the noise's standard deviations, in one column or in `sigma`, or of "
                "its square covariance; in place of the next two keys"},
    {"likelihood.sigma", KEY_NUMBER, NULL, .low = DBL_MIN, .high = DBL_MAX,
     .meaning = "One standard deviation of the noise for all observations"},
    {"likelihood.relative_sigma", KEY_NUMBER, NULL, .low = DBL_MIN, .high = DBL_MAX,
     .meaning = "The standard deviation as a share of each datum; with `likelihood.sigma`, the "
                "variances add"},
    {"likelihood.tol", KEY_NUMBER, "1e-4", .low = 0, .high = 1,
     .meaning = "About the absolute L2 error of the log-likelihood under the prior"},
    {"output.surrogate", KEY_PATH, .meaning = "For `inversion`: a file for a polynomial surrogate"},
    {"output.likelihood", KEY_PATH, .meaning = "For `inversion`: a file for the log-likelihood"},
    {0},
};

/* The keys of [likelihood], and the files of an inversion's steps. */
#include "settings/settings.h"

#include <float.h>

const key_spec likelihood_keys[] = {
    {"likelihood.surrogate", KEY_PATH, .fallback = NULL},
    {"likelihood.sensors", KEY_PATH, .fallback = NULL},
    {"likelihood.data", KEY_PATH, .fallback = NULL},
    {"likelihood.noise", KEY_PATH, .fallback = NULL},
    {"likelihood.sigma", KEY_NUMBER, NULL, .low = DBL_MIN, .high = DBL_MAX},
    {"likelihood.relative_sigma", KEY_NUMBER, NULL, .low = DBL_MIN, .high = DBL_MAX},
    {"likelihood.tol", KEY_NUMBER, "1e-4", .low = 0, .high = 1},
    {"output.surrogate", KEY_PATH, .fallback = NULL},
    {"output.likelihood", KEY_PATH, .fallback = NULL},
    {0}};

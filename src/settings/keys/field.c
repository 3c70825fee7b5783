/* The keys of [field]. */
#include "settings/settings.h"

#include <float.h>

const key_spec field_keys[] = {
    {"field.model", KEY_CHOICE, "fourier", .choices = "fourier kl file"},
    {"field.modes", KEY_INTEGER, "20", .low = 1, .high = 1000},
    {"field.mean", KEY_NUMBER, "0", .low = -DBL_MAX, .high = DBL_MAX},
    {"field.mean_file", KEY_PATH, .fallback = NULL},
    {"field.mean_dataset", KEY_TEXT, .fallback = "/mean"},
    {"field.decay", KEY_NUMBER, "2", .low = 1.000001, .high = 100},
    {"field.covariance", KEY_CHOICE, "gaussian", .choices = "gaussian exponential matern"},
    {"field.variance", KEY_NUMBER, "1", .low = DBL_MIN, .high = 1e100},
    {"field.length", KEY_NUMBERS, "1", .low = DBL_MIN, .high = 1e100},
    {"field.smoothness", KEY_NUMBER, "1.5", .low = 0.05, .high = 100},
    {"field.share", KEY_NUMBER, NULL, .low = DBL_MIN, .high = 1},
    {"field.method", KEY_CHOICE, "auto", .choices = "auto dense direct grid"},
    {"field.tol", KEY_NUMBER, "1e-4", .low = DBL_MIN, .high = 1},
    {"field.modes_file", KEY_PATH, .fallback = NULL},
    {"field.modes_dataset", KEY_TEXT, .fallback = "/modes"},
    {0}};

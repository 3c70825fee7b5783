/* The keys of [field]. */
#include "settings/settings.h"

#include <float.h>

const key_spec field_keys[] = {
    {"field.model", KEY_CHOICE, "fourier", .choices = "fourier kl file",
     .meaning = "Where the modes of the exponent come from. Unless it is set, a key that belongs "
                "to one model selects that model"},
    {"field.modes", KEY_INTEGER, "20", .low = 1, .high = 100000,
     .meaning = "The number M of modes; at most 1000 for the kinds `field` and `inversion`. With "
                "`field.share` or a file, it is a limit that applies only if it is set"},
    {"field.mean", KEY_NUMBER, "0", .low = -DBL_MAX, .high = DBL_MAX,
     .meaning = "The mean of the exponent"},
    {"field.scale", KEY_CHOICE, "ln", .choices = "ln log10",
     .meaning = "The logarithm in which means, variances, modes and measurements are given; the "
                "exponent itself is always the natural one"},
    {"field.mean_grid", KEY_PATH,
     .meaning = "A table of `x`, `y`, `z` as needed and `value` on a rectangular grid, which is "
                "interpolated and added to the mean"},
    {"field.mean_file", KEY_PATH,
     .meaning = "A file of values at the nodes, which are added to the mean"},
    {"field.mean_dataset", KEY_TEXT, .fallback = "/mean",
     .meaning = "The dataset of `field.mean_file`, if that is HDF5"},
    {"field.decay", KEY_NUMBER, "2", .low = 1.000001, .high = 100,
     .meaning = "For `fourier`: the power by which the amplitudes of the modes fall"},
    {"field.covariance", KEY_CHOICE, "gaussian", .choices = "gaussian exponential matern",
     .meaning = "For `kl`: the covariance function"},
    {"field.variance", KEY_NUMBER, "1", .low = DBL_MIN, .high = 1e100,
     .meaning = "For `kl`: the variance of the exponent before truncation"},
    {"field.length", KEY_NUMBERS, "1", .low = DBL_MIN, .high = 1e100,
     .meaning = "For `kl`: the correlation length, or one for each axis"},
    {"field.angle", KEY_NUMBERS, NULL, .low = -360, .high = 360,
     .meaning = "For `kl`: degrees, anticlockwise from the x axis to the axis of the first length. "
                "In 3D, the dip of that axis and the roll about it may follow"},
    {"field.conductivity_mean", KEY_NUMBER, NULL, .low = DBL_MIN, .high = DBL_MAX,
     .meaning = "For `kl`: the mean of exp(h), in place of `field.mean`"},
    {"field.conductivity_deviation", KEY_NUMBER, NULL, .low = 0, .high = DBL_MAX,
     .meaning = "For `kl`: the standard deviation of exp(h), in place of `field.variance`"},
    {"field.measurements", KEY_PATH,
     .meaning = "For `kl`: a table of `x`, `y`, `z` as needed, `value` and perhaps `sigma`, on "
                "which the exponent is conditioned"},
    {"field.measurement_sigma", KEY_NUMBER, "0", .low = 0, .high = 1e100,
     .meaning = "The standard deviation of each measurement's error, if the table has no `sigma`"},
    {"field.smoothness", KEY_NUMBER, "1.5", .low = 0.05, .high = 100,
     .meaning = "For `kl`: the smoothness nu of the covariance `matern`"},
    {"field.share", KEY_NUMBER, NULL, .low = DBL_MIN, .high = 1,
     .meaning = "For `kl`: keep the fewest modes that hold this share of the variance"},
    {"field.method", KEY_CHOICE, "auto", .choices = "auto dense direct grid",
     .meaning = "For `kl`: how the covariance operator is applied"},
    {"field.tol", KEY_NUMBER, "1e-4", .low = DBL_MIN, .high = 1,
     .meaning = "For `kl`: the largest error of the modes to accept, as the report's "
                "`field.mode_error` gives it"},
    {"field.modes_file", KEY_PATH, .meaning = "For `file`: the values of the modes at the nodes"},
    {"field.modes_dataset", KEY_TEXT, .fallback = "/modes",
     .meaning = "The dataset of `field.modes_file`, if that is HDF5"},
    {0},
};

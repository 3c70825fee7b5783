/* The keys of [paper]. Those without a default are chosen to meet solver.tol. */
#include "base/size_limits.h"
#include "settings/settings.h"

const key_spec paper_keys[] = {
    {"paper.scaling", KEY_INTEGER, NULL, .low = 0, .high = 60,
     .meaning = "The number s of squarings; 0 is Algorithm 1 alone. Unless it is set, 2^-s (h - E "
                "h) gets a norm of at most 0.15, and less if h is not affine"},
    {"paper.degree", KEY_INTEGER, NULL, .low = 1, .high = BASIS_SIZE_LIMIT - 1,
     .meaning = "The largest degree of the result; `solver.max_degree` unless it is set"},
    {"paper.scaled_degree", KEY_INTEGER, NULL, .low = 1, .high = 255,
     .meaning = "The largest degree of the root exp(2^-s h). Unless it is set, it grows in each "
                "mode as needed, up to 127"},
    {"paper.point", KEY_NUMBERS, NULL, .low = -1000, .high = 1000,
     .meaning = "The point y0 at which the value is prescribed: one number for all modes, or one "
                "for each. Unless it is set, it is the mean of y"},
    {"paper.weight", KEY_NUMBER, "1", .low = 1e-12, .high = 1e12,
     .meaning = "The weight lambda of the residual against the condition at y0"},
    {"paper.stop_tol", KEY_NUMBER, NULL, .low = 0, .high = 1,
     .meaning = "The relative misfit of W u = b at which the sweeps stop; chosen for `solver.tol` "
                "unless it is set"},
    {"paper.round_tol", KEY_NUMBER, NULL, .low = 0, .high = 1,
     .meaning = "The relative error of rounding a square. Unless it is set, it is chosen for "
                "`solver.tol`, 2.5 times less for each squaring to come, and the result is rounded "
                "again as far as the tolerance allows"},
    {"paper.operator_tol", KEY_NUMBER, NULL, .low = 0, .high = 1,
     .meaning = "The relative error of rounding W and b. Unless it is set, it is 1e-12, and less "
                "for a small `paper.stop_tol`"},
    {0},
};

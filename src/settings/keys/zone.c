/* The keys of [zone.NAME]. */
#include "settings/settings.h"

#include <float.h>

const key_spec zone_keys[] = {
    {"zone.NAME.mean", KEY_NUMBER, NULL, .low = -DBL_MAX, .high = DBL_MAX,
     .meaning = "The mean of an independent field on the group of cells NAME. A key that a zone "
                "does not set comes from `[field]`"},
    {"zone.NAME.variance", KEY_NUMBER, NULL, .low = 0, .high = 1e100,
     .meaning = "As `field.variance`; 0 makes the zone certain"},
    {"zone.NAME.conductivity_mean", KEY_NUMBER, NULL, .low = DBL_MIN, .high = DBL_MAX,
     .meaning = "As `field.conductivity_mean`"},
    {"zone.NAME.conductivity_deviation", KEY_NUMBER, NULL, .low = 0, .high = DBL_MAX,
     .meaning = "As `field.conductivity_deviation`"},
    {"zone.NAME.covariance", KEY_CHOICE, NULL, .choices = "gaussian exponential matern",
     .meaning = "As `field.covariance`"},
    {"zone.NAME.length", KEY_NUMBERS, NULL, .low = DBL_MIN, .high = 1e100,
     .meaning = "As `field.length`"},
    {"zone.NAME.angle", KEY_NUMBERS, NULL, .low = -360, .high = 360, .meaning = "As `field.angle`"},
    {"zone.NAME.smoothness", KEY_NUMBER, NULL, .low = 0.05, .high = 100,
     .meaning = "As `field.smoothness`"},
    {"zone.NAME.share", KEY_NUMBER, NULL, .low = DBL_MIN, .high = 1, .meaning = "As `field.share`"},
    {"zone.NAME.modes", KEY_INTEGER, NULL, .low = 1, .high = 100000,
     .meaning = "The zone's own number of modes, which `field.modes` then does not count"},
    {0},
};

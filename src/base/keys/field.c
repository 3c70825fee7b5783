/* The keys of [field]. */
#include "base/settings.h"

#include <float.h>

const key_spec field_keys[] = {{"field.model", KEY_CHOICE, "fourier", .choices = "fourier"},
                               {"field.modes", KEY_INTEGER, "20", .low = 1, .high = 1000},
                               {"field.mean", KEY_NUMBER, "0", .low = -DBL_MAX, .high = DBL_MAX},
                               {"field.decay", KEY_NUMBER, "2", .low = 1.000001, .high = 100},
                               {0}};

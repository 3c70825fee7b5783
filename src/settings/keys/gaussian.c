/* The keys of [gaussian]. */
#include "settings/settings.h"

const key_spec gaussian_keys[] = {{"gaussian.modes", KEY_INTEGER, "10", .low = 1, .high = 1000},
                                  {"gaussian.mu", KEY_NUMBER, "0.6", .low = 1e-6, .high = 1},
                                  {0}};

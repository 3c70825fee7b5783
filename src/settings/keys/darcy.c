/* The keys of [darcy]. */
#include "settings/settings.h"

const key_spec darcy_keys[] = {{"darcy.source", KEY_NUMBERS, "1", .low = -1e100, .high = 1e100},
                               {"darcy.boundary", KEY_NUMBERS, "0", .low = -1e100, .high = 1e100},
                               {"darcy.samples", KEY_INTEGER, "2000", .low = 1, .high = 2e9},
                               {0}};

/* The keys of [stats]. */
#include "settings/settings.h"

const key_spec stats_keys[] = {{"stats.points", KEY_PATH, .fallback = NULL},
                               {"stats.realisations", KEY_INTEGER, "0", .low = 0, .high = 10000},
                               {"stats.indices", KEY_PATH, .fallback = NULL},
                               {0}};

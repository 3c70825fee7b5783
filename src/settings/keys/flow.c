/* The keys of [flow]. */
#include "settings/settings.h"

const key_spec flow_keys[] = {
    {"flow.method", KEY_CHOICE, "auto", .choices = "auto train sampling",
     .meaning =
         "`train` gives the head for all y, and `sampling` its mean and variance, for any number "
         "of modes. `auto` chooses by their forecast costs"},
    {"flow.max_samples", KEY_INTEGER, "1000000", .low = 64, .high = 2e8,
     .meaning = "The most solves of `sampling`"},
    {0},
};

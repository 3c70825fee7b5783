/* The keys of [round]. Unlike the solver's tolerance, this one may be 0. */
#include "settings/settings.h"

const key_spec round_keys[] = {
    {"round.tol", KEY_NUMBER, NULL, .low = 0, .high = 1,
     .meaning =
         "For `round`: the root mean square over the nodes of the relative L2 error to allow"},
    {0},
};

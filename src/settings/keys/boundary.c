/* The keys of [boundary.NAME]. */
#include "settings/settings.h"

const key_spec boundary_keys[] = {
    {"boundary.NAME.head", KEY_NUMBERS, .low = -1e100, .high = 1e100,
     .meaning = "The head (a Dirichlet condition) on the group of faces with this name or number: "
                "a constant, or `a b1 b2 "
                "b3` for a + b1 x + b2 y + b3 z. Once a key of this section is set, the rest of "
                "the boundary has no flow"},
    {"boundary.NAME.flux", KEY_NUMBERS, .low = -1e100, .high = 1e100,
     .meaning = "The inflow (a Neumann condition) through the group for each unit of its length or "
                "area, written like "
                "the head"},
    {0},
};

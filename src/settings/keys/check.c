/* The keys of [check]. */
#include "settings/settings.h"

const key_spec check_keys[] = {
    {"check.per_node", KEY_FLAG, .fallback = "no",
     .meaning = "Whether `check` also gives its figures at every node"},
    {0},
};

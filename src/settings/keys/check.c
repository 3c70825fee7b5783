/* The keys of [check]. */
#include "settings/settings.h"

const key_spec check_keys[] = {{"check.per_node", KEY_FLAG, .fallback = "no"}, {0}};

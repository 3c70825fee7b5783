/* The keys of [check]. */
#include "base/settings.h"

const key_spec check_keys[] = {{"check.per_node", KEY_FLAG, .fallback = "no"}, {0}};

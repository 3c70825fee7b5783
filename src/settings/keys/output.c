/* The keys of [output]. */
#include "settings/settings.h"

const key_spec output_keys[] = {{"output.file", KEY_PATH, .fallback = NULL},
                                {"output.exponent", KEY_PATH, .fallback = NULL},
                                {0}};

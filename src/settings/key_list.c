#include "settings/settings.h"

#include <stddef.h>

#define KEY_TABLE(name) extern const key_spec name##_keys[];
#include "key_tables.h"
#undef KEY_TABLE

const key_spec *const key_tables[] = {
#define KEY_TABLE(name) name##_keys,
#include "key_tables.h" // NOLINT(readability-duplicate-include)
#undef KEY_TABLE
    NULL};

/* Checks a typed value against its key. */
#ifndef BASE_SETTING_VALUE_H
#define BASE_SETTING_VALUE_H

#include "base/settings.h"

/* The value in its standard spelling. A refusal starts with `place`. */
const char *checked_value(pool *out, const key_spec *spec, const char *typed, const char *place);

#endif

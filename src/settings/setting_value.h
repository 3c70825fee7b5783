/* Checks a typed value against its key. */
#ifndef SETTINGS_SETTING_VALUE_H
#define SETTINGS_SETTING_VALUE_H

#include "settings/settings.h"

/* The value in its standard spelling. A refusal starts with `place`. */
const char *checked_value(pool *out, const key_spec *spec, const char *typed, const char *place);

#endif

/* The input is a value for a key of each kind, as from --set. Its first byte picks the key. */
#include "harness.h"

#include "settings/setting_value.h"

#include <float.h>
#include <string.h>

static const key_spec keys[] = {{"a.number", KEY_NUMBER, .low = -DBL_MAX, .high = DBL_MAX},
                                {"a.integer", KEY_INTEGER, .low = -5, .high = 0x1p53},
                                {"a.numbers", KEY_NUMBERS, .low = -10, .high = 10},
                                {"a.choice", KEY_CHOICE, .choices = "auto closed-form P1"},
                                {"a.flag", KEY_FLAG, .fallback = NULL},
                                {"a.text", KEY_TEXT, .fallback = NULL},
                                {"a.path", KEY_PATH, .fallback = NULL}};

void fuzz(pool *memory, source input) {
  if (input.length == 0)
    return;
  const key_spec *key = &keys[(unsigned char)input.data[0] % LENGTH(keys)];
  char *typed = NEW(memory, char, input.length);
  memcpy(typed, input.data + 1, input.length - 1);
  const char *standard = checked_value(memory, key, typed, "");
  if (strcmp(checked_value(memory, key, standard, ""), standard) != 0)
    abort();
}

#include "settings/settings.h"

#include "base/call.h"
#include "base/spelling.h"
#include "base/text.h"
#include "settings/setting_value.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define KEY_TABLE(name) extern const key_spec name##_keys[];
#include "key_tables.h"
#undef KEY_TABLE

static const key_spec *const tables[] = {
#define KEY_TABLE(name) name##_keys,
#include "key_tables.h" // NOLINT(readability-duplicate-include)
#undef KEY_TABLE
    NULL};

/* The key with this index, counted through all tables, or null. */
static const key_spec *spec_at(int64_t index) {
  for (const key_spec *const *table = tables; *table; table++)
    for (const key_spec *spec = *table; spec->name; spec++)
      if (index-- == 0)
        return spec;
  return NULL;
}

int64_t settings_index(const char *key) {
  for (int64_t i = 0; key && spec_at(i); i++)
    if (strcasecmp(spec_at(i)->name, key) == 0)
      return i;
  return -1;
}

exptt_settings *settings_copy(pool *out, const exptt_settings *settings) {
  pool *memory = pool_new(out);
  exptt_settings *copy = NEW(memory, exptt_settings, 1);
  copy->memory = memory;
  while (spec_at(copy->count))
    copy->count++;
  copy->items = NEW(memory, setting, copy->count);
  for (int64_t i = 0; i < copy->count; i++) {
    copy->items[i].spec = spec_at(i);
    if (settings && settings->items[i].value)
      copy->items[i].value = pool_format(memory, "%s", settings->items[i].value);
  }
  return copy;
}

void settings_assign(exptt_settings *settings, const char *key, const char *value,
                     const char *place, const char *folder) {
  exptt_context *context = pool_context(settings->memory);
  pool *scratch = pool_new(context->call->memory);
  int64_t index = settings_index(key);
  if (index < 0) {
    suggestion nearest = {.typed = key};
    for (int64_t i = 0; i < settings->count; i++)
      suggestion_offer(&nearest, settings->items[i].spec->name);
    refuse(context, "%sunknown key '%.100s'; did you mean '%s'?", place, key, nearest.name);
  }
  setting *item = &settings->items[index];
  const char *checked = checked_value(scratch, item->spec, value, place);
  bool relative = item->spec->kind == KEY_PATH && checked[0] != '/';
  item->value = pool_format(settings->memory, "%s%s", relative ? folder : "", checked);
  pool_free(scratch);
}

bool settings_given(const exptt_settings *settings, const char *key) {
  int64_t index = settings_index(key);
  return settings && index >= 0 && settings->items[index].value;
}

const char *settings_text(const exptt_settings *settings, const char *key) {
  int64_t index = settings_index(key);
  if (index < 0)
    return NULL;
  return settings && settings->items[index].value ? settings->items[index].value
                                                  : spec_at(index)->fallback;
}

bool settings_is(const exptt_settings *settings, const char *key, const char *choice) {
  const char *text = settings_text(settings, key);
  return text && strcmp(text, choice) == 0;
}

bool settings_flag(const exptt_settings *settings, const char *key) {
  return settings_is(settings, key, "yes");
}

double settings_number(const exptt_settings *settings, const char *key) {
  const char *text = settings_text(settings, key);
  return text ? strtod(text, NULL) : NAN;
}

int64_t settings_integer(const exptt_settings *settings, const char *key) {
  const char *text = settings_text(settings, key);
  return text ? strtoll(text, NULL, 10) : 0;
}

double *settings_numbers(pool *out, const exptt_settings *settings, const char *key,
                         int64_t *count) {
  const char *text = settings_text(settings, key);
  double *numbers = NEW(out, double, text ? (int64_t)strlen(text) : 0);
  *count = 0;
  for (char *end = NULL; text && *text; text = end)
    numbers[(*count)++] = strtod(text, &end);
  return numbers;
}

char *settings_as_config(pool *out, const exptt_settings *settings) {
  text_buffer config = {.memory = out};
  const char *previous = "";
  text_append(&config, "%s", "");
  for (int64_t i = 0; settings && i < settings->count; i++) {
    const setting *item = &settings->items[i];
    if (!item->value)
      continue;
    const char *name = item->spec->name, *key = name_stem(name);
    if (strncmp(name, previous, (size_t)(key - name)) != 0)
      text_append(&config, "[%.*s]\n", (int)(key - name - 1), name);
    const char *quote = strpbrk(item->value, ";#") ? "\"" : "";
    text_append(&config, "%s = %s%s%s\n", key, quote, item->value, quote);
    previous = name;
  }
  return config.data;
}

exptt_status exptt_settings_create(exptt_context *context, exptt_settings **settings) {
  LOCAL_CALL(call, context);
  REQUIRE_ARGUMENT(context, settings);
  return HAND_OVER(call, settings_copy(call.memory, NULL), settings);
}

void exptt_settings_destroy(exptt_settings **settings) {
  DESTROY_HANDLE(settings);
}

exptt_status exptt_settings_set(exptt_settings *settings, const char *key, const char *value) {
  LOCAL_CALL(call, CONTEXT_OF(settings));
  REQUIRE_ARGUMENT(call.context, key);
  REQUIRE_ARGUMENT(call.context, value);
  settings_assign(settings, key, value, "", "");
  return call_end(&call);
}

const char *exptt_settings_get(const exptt_settings *settings, const char *key) {
  return settings_text(settings, key);
}

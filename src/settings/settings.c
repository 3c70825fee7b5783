#include "settings/settings.h"

#include "base/call.h"
#include "base/spelling.h"
#include "base/text.h"
#include "settings/setting_value.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* The key with this index, counted through all tables, or null. */
static const key_spec *spec_at(int64_t index) {
  for (const key_spec *const *table = key_tables; *table; table++)
    for (const key_spec *spec = *table; spec->name; spec++)
      if (index-- == 0)
        return spec;
  return NULL;
}

/* A part of a key. */
typedef struct {
  const char *start;
  size_t length;
} span;

static span without_blanks(const char *start, const char *end) {
  while (start < end && isspace((unsigned char)*start))
    start++;
  while (start < end && isspace((unsigned char)end[-1]))
    end--;
  return (span){start, (size_t)(end - start)};
}

/* What stands between the first and the last dot; empty if there is none. */
static span name_in(const char *key) {
  const char *first = strchr(key, '.'), *last = strrchr(key, '.');
  span name = first == last ? (span){key, 0} : without_blanks(first + 1, last);
  if (name.length >= 2 && strchr("\"'", *name.start) && name.start[name.length - 1] == *name.start)
    return (span){name.start + 1, name.length - 2};
  return name;
}

/* In any letter case, and with hyphens or blanks for underscores. */
static bool spells(span typed, const char *word, size_t length) {
  for (size_t i = 0; i < length && typed.length == length; i++)
    if (!same_letter(strchr("- ", typed.start[i]) ? '_' : typed.start[i], word[i]))
      return false;
  return typed.length == length;
}

static bool declares(const key_spec *spec, const char *key) {
  if (name_in(spec->name).length == 0)
    return strcasecmp(spec->name, key) == 0;
  const char *stem = name_stem(spec->name);
  return name_in(key).length > 0 &&
         spells(without_blanks(key, strchr(key, '.')), spec->name, strcspn(spec->name, ".")) &&
         spells(without_blanks(name_stem(key), key + strlen(key)), stem, strlen(stem));
}

const key_spec *settings_spec(const char *key) {
  for (const key_spec *const *table = key_tables; key && *table; table++)
    for (const key_spec *spec = *table; spec->name; spec++)
      if (declares(spec, key))
        return spec;
  return NULL;
}

int64_t settings_index(const exptt_settings *settings, const char *key) {
  const key_spec *spec = settings_spec(key);
  span name = spec ? name_in(key) : (span){"", 0};
  for (int64_t i = 0; settings && i < settings->count; i++) {
    const char *known = settings->items[i].name ? settings->items[i].name : "";
    if (settings->items[i].spec == spec && strlen(known) == name.length &&
        strncmp(known, name.start, name.length) == 0)
      return i;
  }
  return -1;
}

const char **settings_names(pool *out, const exptt_settings *settings, const char *section,
                            int64_t *count) {
  const char **names = NEW(out, const char *, settings ? settings->count : 0);
  *count = 0;
  for (int64_t i = 0; settings && i < settings->count; i++) {
    const setting *item = &settings->items[i];
    if (!item->name || !item->value ||
        !spells((span){section, strlen(section)}, item->spec->name, strcspn(item->spec->name, ".")))
      continue;
    int64_t known = 0;
    while (known < *count && strcmp(names[known], item->name) != 0)
      known++;
    names[known] = item->name;
    *count += known == *count;
  }
  return names;
}

const char *settings_named_key(pool *out, const char *section, const char *name, const char *key) {
  bool is_bare = name_in(pool_format(out, ".%s.", name)).length == strlen(name);
  return pool_format(out, is_bare ? "%s.%s.%s" : "%s.\"%s\".%s", section, name, key);
}

exptt_settings *settings_copy(pool *out, const exptt_settings *settings) {
  pool *memory = pool_new(out);
  exptt_settings *copy = NEW(memory, exptt_settings, 1);
  copy->memory = memory;
  copy->count = settings ? settings->count : 0;
  while (spec_at(copy->count))
    copy->count++;
  copy->items = NEW(memory, setting, copy->count);
  for (int64_t i = 0; i < copy->count; i++) {
    copy->items[i] = settings ? settings->items[i] : (setting){.spec = spec_at(i)};
    if (settings && settings->items[i].name)
      copy->items[i].name = pool_format(memory, "%s", settings->items[i].name);
    if (settings && settings->items[i].value)
      copy->items[i].value = pool_format(memory, "%s", settings->items[i].value);
  }
  return copy;
}

static const key_spec *known_spec(const exptt_settings *settings, const char *key,
                                  const char *place) {
  if (settings_spec(key))
    return settings_spec(key);
  /* Whatever NAME was typed is not the slip. */
  char general[200];
  snprintf(general, sizeof general, "%.*s.NAME.%.80s", (int)imin((int64_t)strcspn(key, "."), 80),
           key, name_stem(key));
  suggestion nearest = {.typed = name_in(key).length > 0 ? general : key};
  for (int64_t i = 0; i < settings->count; i++)
    suggestion_offer(&nearest, settings->items[i].spec->name);
  refuse(pool_context(settings->memory), "%sunknown key '%.100s'%s", place, key,
         nearest.name ? nearest.text : "; 'man exptt' lists the keys");
}

void settings_assign(exptt_settings *settings, const char *key, const char *value,
                     const char *place, const char *folder) {
  exptt_context *context = pool_context(settings->memory);
  pool *scratch = pool_new(context->call->memory);
  const key_spec *spec = known_spec(settings, key, place);
  key_spec as_typed = *spec;
  span name = name_in(key);
  as_typed.name = name.length > 0 ? key : spec->name;
  const char *checked = checked_value(scratch, &as_typed, value, place);
  bool relative = spec->kind == KEY_PATH && checked[0] != '/';
  const char *kept = pool_format(settings->memory, "%s%s", relative ? folder : "", checked);
  int64_t index = settings_index(settings, key);
  if (index < 0) {
    setting *items = NEW(settings->memory, setting, settings->count + 1);
    memcpy(items, settings->items, (size_t)settings->count * sizeof *items);
    items[settings->count] = (setting){
        spec, .name = pool_format(settings->memory, "%.*s", (int)name.length, name.start)};
    settings->items = items;
    index = settings->count++;
  }
  settings->items[index].is_heeded = NEW(settings->memory, bool, 1);
  settings->items[index].value = kept;
  pool_free(scratch);
}

const char *settings_quoted(const exptt_settings *settings, const char *key) {
  int64_t index = settings_index(settings, key);
  return index >= 0 ? settings->items[index].value : NULL;
}

bool settings_given(const exptt_settings *settings, const char *key) {
  return settings_quoted(settings, key);
}

const char *settings_text(const exptt_settings *settings, const char *key) {
  if (!settings_given(settings, key))
    return settings_spec(key) ? settings_spec(key)->fallback : NULL;
  const setting *item = &settings->items[settings_index(settings, key)];
  *item->is_heeded = true;
  return item->value;
}

bool settings_is(const exptt_settings *settings, const char *key, const char *choice) {
  const char *text = settings_text(settings, key);
  return text && strcasecmp(text, choice) == 0;
}

bool settings_flag(const exptt_settings *settings, const char *key) {
  return settings_is(settings, key, "yes");
}

double settings_number(const exptt_settings *settings, const char *key) {
  const char *text = settings_text(settings, key);
  return text ? strtod(text, NULL) : NAN;
}

double settings_number_or(const exptt_settings *settings, const char *key, double unless_set) {
  return settings_given(settings, key) ? settings_number(settings, key) : unless_set;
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
    if (item->name)
      text_append(&config, "[%.*s.\"%s\"]\n", (int)strcspn(name, "."), name, item->name);
    else if (strncmp(name, previous, (size_t)(key - name)) != 0)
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

exptt_status exptt_settings_unset(exptt_settings *settings, const char *key) {
  LOCAL_CALL(call, CONTEXT_OF(settings));
  REQUIRE_ARGUMENT(call.context, key);
  known_spec(settings, key, "");
  if (settings_given(settings, key))
    settings->items[settings_index(settings, key)].value = NULL;
  return call_end(&call);
}

const char *exptt_settings_get(const exptt_settings *settings, const char *key) {
  return settings_text(settings, key);
}

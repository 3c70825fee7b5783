/* Reading settings, and declaring their keys. Each file NAME.c in settings/keys/ defines a table
 * NAME_keys that ends with an empty entry; the build lists them in key_tables.h. After a change
 * there, `cmake --build build --target keys` rewrites docs/keys.md.
 *
 * A key that is declared as "section.NAME.key" exists once for each NAME that the user gives. NAME
 * is all between the first and the last dot, without blanks or quotes around it, and keeps its
 * letter case. */
#ifndef SETTINGS_SETTINGS_H
#define SETTINGS_SETTINGS_H

#include "base/pool.h"

#include <exptt/settings.h>

typedef enum {
  KEY_NUMBER,  /* from `low` to `high` */
  KEY_INTEGER, /* from `low` to `high` */
  KEY_NUMBERS, /* each from `low` to `high`, separated by blanks or commas */
  KEY_CHOICE,  /* one of the blank-separated `choices`, in any letter case */
  KEY_FLAG,    /* yes or no; also true, false, on, off, 1, 0 */
  KEY_TEXT,
  KEY_PATH /* in a config file, relative to its folder */
} key_kind;

typedef struct {
  const char *name; /* section.key, or section.NAME.key */
  key_kind kind;
  const char *fallback; /* the default, or null */
  double low, high;
  const char *choices;
  const char *meaning; /* for the manual and the man page: ASCII, `code`, and no last full stop */
} key_spec;

/* All tables, and then a null pointer. */
extern const key_spec *const key_tables[];

typedef struct {
  const key_spec *spec;
  const char *value; /* null unless set */
  const char *name;  /* what stands for NAME, or null */
  bool *is_heeded;   /* with a value: a getter or a note has taken it up. Copies share the mark */
} setting;

struct exptt_settings {
  pool *memory;
  setting *items; /* one for each declared key, and then those with a NAME as they were set */
  int64_t count;
};

/* A copy of `settings`, which it must not outlive, or the defaults for a null pointer. */
exptt_settings *settings_copy(pool *out, const exptt_settings *settings);

/* The declaration of a key in any letter case, or null. */
const key_spec *settings_spec(const char *key);

/* The key's place among the items, or -1. */
int64_t settings_index(const exptt_settings *settings, const char *key);

/* The distinct NAMEs of the keys section.NAME.* that are set, in the order of their first key. */
const char **settings_names(pool *out, const exptt_settings *settings, const char *section,
                            int64_t *count);

/* section.NAME.key, for the getters. */
const char *settings_named_key(pool *out, const char *section, const char *name, const char *key);

/* Checks and sets a value. A message starts with `place`, such as "darcy.ini:3: ", and a relative
 * path gets `folder`, such as "configs/", in front. Both may be empty. */
void settings_assign(exptt_settings *settings, const char *key, const char *value,
                     const char *place, const char *folder);

/* The getters take null settings. `key` must be a declared one, and have a value or a default,
 * except for settings_given and settings_text. All but settings_given mark the key as heeded, so
 * ask for a value only where it is used; see settings/unread.h. */
bool settings_given(const exptt_settings *settings, const char *key);
const char *settings_text(const exptt_settings *settings, const char *key);
bool settings_is(const exptt_settings *settings, const char *key, const char *choice);
bool settings_flag(const exptt_settings *settings, const char *key);
double settings_number(const exptt_settings *settings, const char *key);
double settings_number_or(const exptt_settings *settings, const char *key, double unless_set);
int64_t settings_integer(const exptt_settings *settings, const char *key);
double *settings_numbers(pool *out, const exptt_settings *settings, const char *key,
                         int64_t *count);

/* The value that was set, or null, to be repeated or compared. It leaves no mark. */
const char *settings_quoted(const exptt_settings *settings, const char *key);

/* The keys that were set, as the text of a config file. */
char *settings_as_config(pool *out, const exptt_settings *settings);

#endif

/* Prints the key tables of src/settings/keys/, by section: as the page docs/keys.md, or with the
 * argument "man" as a part of the man page. Fails for a key without a meaning. */
#include "settings/settings.h"

#include <stdbool.h>
#include <stdio.h>
#include <string.h>

/* A limit beyond these only keeps out overflow or zero, and is not worth printing. */
static const double HUGE_LIMIT = 1e100, TINY_LIMIT = 1e-100;

static const char INTRODUCTION[] =
    "# Keys\n\n"
    "<!-- Written from src/settings/keys/ by: cmake --build build --target keys -->\n\n"
    "Every key of a [config](config.md), of `--set SECTION.KEY=VALUE` and of "
    "`exptt_settings_set`.\n[Notation](notation.md) explains the words.\n";

static bool as_man;

/* Text in which backquotes enclose code. */
static void print_text(const char *text) {
  for (bool in_code = false; *text; text++)
    if (as_man && *text == '`')
      fputs((in_code = !in_code) ? "\\fB" : "\\fR", stdout);
    else if (as_man && *text == '\\')
      fputs("\\e", stdout);
    else
      printf(*text == (as_man ? '-' : '|') ? "\\%c" : "%c", *text);
}

static void print_code(const char *text, size_t length) {
  char code[256];
  snprintf(code, sizeof code, "`%.*s`", (int)length, text);
  print_text(code);
}

static void print_limit(const char *words, double limit) {
  char text[64];
  snprintf(text, sizeof text, "%s%.16g", words, limit);
  print_text(text);
}

static void print_range(const char *noun, const key_spec *key) {
  bool positive = key->low > 0 && key->low < TINY_LIMIT, capped = key->high < HUGE_LIMIT;
  print_text(noun);
  if (positive)
    print_text(" above 0");
  else if (key->low > -HUGE_LIMIT)
    print_limit(capped ? " from " : " of at least ", key->low);
  if (capped)
    print_limit(positive || key->low <= -HUGE_LIMIT ? " up to " : " to ", key->high);
}

static void print_choices(const char *choices) {
  for (const char *word = choices; *word; word += strspn(word, " ")) {
    size_t length = strcspn(word, " ");
    print_text(word == choices ? "" : word[length] ? ", " : " or ");
    print_code(word, length);
    word += length;
  }
}

static void print_values(const key_spec *key) {
  switch (key->kind) {
  case KEY_NUMBER:
    print_range("A number", key);
    break;
  case KEY_INTEGER:
    print_range("A whole number", key);
    break;
  case KEY_NUMBERS:
    print_range("Numbers", key);
    break;
  case KEY_CHOICE:
    print_choices(key->choices);
    break;
  case KEY_FLAG:
    print_choices("yes no");
    break;
  case KEY_TEXT:
    print_text("Text");
    break;
  case KEY_PATH:
    print_text("A path");
    break;
  }
}

static void print_key(const key_spec *key) {
  fputs(as_man ? ".TP\n" : "| ", stdout);
  print_code(key->name, strlen(key->name));
  fputs(!as_man ? " | " : key->fallback ? " = " : "", stdout);
  if (key->fallback)
    print_code(key->fallback, strlen(key->fallback));
  fputs(as_man ? "\n" : " | ", stdout);
  print_values(key);
  fputs(as_man ? ".\n\\&" : " | ", stdout);
  print_text(key->meaning);
  puts(as_man ? "." : " |");
}

static int section_length(const key_spec *key) {
  return (int)strcspn(key->name, ".");
}

static bool same_section(const key_spec *a, const key_spec *b) {
  return strncmp(a->name, b->name, (size_t)section_length(a) + 1) == 0;
}

/* The first key of the section that follows that of `previous` in the alphabet, or null. */
static const key_spec *next_section(const key_spec *previous) {
  const key_spec *next = NULL;
  for (const key_spec *const *table = key_tables; *table; table++)
    for (const key_spec *key = *table; key->name; key++)
      if ((!previous || (!same_section(key, previous) && strcmp(key->name, previous->name) > 0)) &&
          (!next || strcmp(key->name, next->name) < 0))
        next = key;
  return next;
}

int main(int argc, char **argv) {
  as_man = argc > 1 && strcmp(argv[1], "man") == 0;
  fputs(as_man ? "" : INTRODUCTION, stdout);
  for (const key_spec *section = NULL; (section = next_section(section));) {
    printf(as_man ? ".SS [%.*s]\n"
                  : "\n## %.*s\n\n| Key | Default | Values | Meaning |\n|---|---|---|---|\n",
           section_length(section), section->name);
    for (const key_spec *const *table = key_tables; *table; table++)
      for (const key_spec *key = *table; key->name; key++) {
        if (!key->meaning) {
          fprintf(stderr, "error: the key %s has no .meaning\n", key->name);
          return 1;
        }
        if (same_section(key, section))
          print_key(key);
      }
  }
  return 0;
}

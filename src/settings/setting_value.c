#include "settings/setting_value.h"

#include "base/call.h"
#include "base/text.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

typedef struct {
  pool *out;
  const key_spec *spec;
  const char *value, *place;
} typed_value;

static _Noreturn void refuse_value(const typed_value *typed, const char *cause) {
  refuse(pool_context(typed->out), "%s%s = '%.200s': %s", typed->place, typed->spec->name,
         typed->value, cause);
}

static char *trimmed(pool *out, const char *text) {
  while (isspace((unsigned char)*text))
    text++;
  char *copy = pool_format(out, "%s", text);
  for (size_t end = strlen(copy); end > 0 && isspace((unsigned char)copy[end - 1]); end--)
    copy[end - 1] = '\0';
  return copy;
}

static const char *checked_number(const typed_value *typed, const char *text) {
  const key_spec *spec = typed->spec;
  double number = 0;
  if (!text_to_number(text, &number))
    refuse_value(typed, strchr(text, ',') ? "expected a number, with a decimal point and no comma"
                                          : "expected a number");
  if (spec->kind == KEY_INTEGER && number != floor(number))
    refuse_value(typed, "expected a whole number");
  if (number < spec->low && spec->low > 0 && spec->low < 1e-100)
    refuse_value(typed, "must be positive");
  if (number < spec->low)
    refuse_value(typed, pool_format(typed->out, "must be at least %.16g", spec->low));
  if (number > spec->high)
    refuse_value(typed, pool_format(typed->out, "must be at most %.16g", spec->high));
  if (spec->kind == KEY_INTEGER)
    return pool_format(typed->out, "%.0f", number);
  char *copy = pool_format(typed->out, "%s", text), *fortran = strpbrk(copy, "dD");
  if (fortran)
    *fortran = 'e';
  return copy;
}

static const char *checked_numbers(const typed_value *typed) {
  text_buffer list = {.memory = typed->out};
  char *rest = NULL, *copy = pool_format(typed->out, "%s", typed->value);
  for (const char *comma = strchr(copy, ','); comma && !strchr(copy, '.');
       comma = strchr(comma + 1, ','))
    if (comma > copy && isdigit((unsigned char)comma[-1]) && isdigit((unsigned char)comma[1]))
      refuse_value(typed, "a comma between digits is ambiguous; write a decimal point, or put a "
                          "blank after a comma that separates numbers");
  for (char *word = strtok_r(copy, " \t,", &rest); word; word = strtok_r(NULL, " \t,", &rest))
    text_append(&list, "%s%s", list.data ? " " : "", checked_number(typed, word));
  if (!list.data)
    refuse_value(typed, "expected numbers");
  return list.data;
}

static const char *find_choice(const typed_value *typed, const char *choices) {
  char *rest = NULL, *copy = pool_format(typed->out, "%s", choices);
  for (char *word = strtok_r(copy, " ", &rest); word; word = strtok_r(NULL, " ", &rest))
    if (text_same_words(word, typed->value))
      return word;
  return NULL;
}

static const char *checked_choice(const typed_value *typed) {
  const char *choice = find_choice(typed, typed->spec->choices);
  if (choice)
    return choice;
  text_buffer cause = {.memory = typed->out};
  text_append(&cause, "expected one of ");
  for (const char *letter = typed->spec->choices; *letter; letter++)
    text_append(&cause, "%s%c", *letter == ' ' ? "," : "", *letter);
  refuse_value(typed, cause.data);
}

static const char *checked_flag(const typed_value *typed) {
  if (find_choice(typed, "yes true on 1"))
    return "yes";
  if (find_choice(typed, "no false off 0"))
    return "no";
  refuse_value(typed, "expected yes or no");
}

const char *checked_value(pool *out, const key_spec *spec, const char *typed, const char *place) {
  typed_value value = {out, spec, spec->kind == KEY_PATH ? typed : trimmed(out, typed), place};
  if (!*value.value)
    refuse_value(&value, "the value is missing");
  switch (spec->kind) {
  case KEY_NUMBER:
  case KEY_INTEGER:
    return checked_number(&value, value.value);
  case KEY_NUMBERS:
    return checked_numbers(&value);
  case KEY_CHOICE:
    return checked_choice(&value);
  case KEY_FLAG:
    return checked_flag(&value);
  default:
    return value.value;
  }
}

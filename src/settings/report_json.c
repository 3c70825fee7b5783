/* Writes a report as JSON, with dotted keys as nested objects. */
#include "base/text.h"
#include "settings/report.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The length of the valid UTF-8 sequence at `s`, or 0. */
static size_t sequence_length(const unsigned char *s) {
  size_t length = *s < 0x80 ? 1 : *s < 0xc2 ? 0 : *s < 0xe0 ? 2 : *s < 0xf0 ? 3 : *s < 0xf5 ? 4 : 0;
  for (size_t i = 1; i < length; i++)
    if ((s[i] & 0xc0) != 0x80)
      return 0;
  return length;
}

static void write_string(text_buffer *json, const char *text, size_t length) {
  text_append(json, "\"");
  for (size_t i = 0; i < length;) {
    const unsigned char *s = (const unsigned char *)text + i;
    size_t step = sequence_length(s);
    if (step == 0 || *s < 0x20 || *s == '"' || *s == '\\') {
      text_append(json, *s == '"' || *s == '\\' ? "\\%c" : "\\u%04x", *s);
      i++;
    } else {
      text_append(json, "%.*s", (int)step, text + i);
      i += step;
    }
  }
  text_append(json, "\"");
}

/* With the fewest digits, from 15 on, that give the number back. */
static void write_number(text_buffer *json, double value) {
  char text[32] = "null";
  for (int digits = 15; digits <= 17 && isfinite(value); digits++) {
    snprintf(text, sizeof text, "%.*g", digits, value);
    if (strtod(text, NULL) == value)
      break;
  }
  text_append(json, "%s", text);
}

static void write_list(text_buffer *json, const double *values, int64_t count) {
  text_append(json, "[");
  for (int64_t i = 0; i < count; i++) {
    text_append(json, "%s", i > 0 ? ", " : "");
    write_number(json, values[i]);
  }
  text_append(json, "]");
}

static void write_value(text_buffer *json, const report_entry *entry) {
  switch (entry->kind) {
  case ENTRY_FLAG:
    text_append(json, "%s", *entry->numbers.data != 0 ? "true" : "false");
    break;
  case ENTRY_NUMBER:
    write_number(json, *entry->numbers.data);
    break;
  case ENTRY_TEXT:
    write_string(json, entry->texts[0], strlen(entry->texts[0]));
    break;
  case ENTRY_LIST:
    write_list(json, entry->numbers.data, entry->numbers.cols);
    break;
  case ENTRY_TABLE:
  case ENTRY_NAMES:
    text_append(json, "[");
    for (int64_t i = 0; i < entry->numbers.rows + entry->text_count; i++) {
      text_append(json, "%s", i > 0 ? ", " : "");
      if (entry->kind == ENTRY_TABLE)
        write_list(json, matrix_row(entry->numbers, i), entry->numbers.cols);
      else
        write_string(json, entry->texts[i], strlen(entry->texts[i]));
    }
    text_append(json, "]");
    break;
  }
}

/* Whether an entry before `entry` shares the first `length` letters of its key, up to a dot. */
static bool opened_earlier(const exptt_report *report, const report_entry *entry, size_t length) {
  for (const report_entry *other = report->first; other != entry; other = other->next)
    if (strncmp(other->key, entry->key, length) == 0 &&
        (other->key[length] == '.' || other->key[length] == '\0'))
      return true;
  return false;
}

/* The object of all entries whose keys start with the first `length` letters of `prefix`. */
static void write_object(text_buffer *json, const exptt_report *report, const char *prefix,
                         size_t length, int depth) {
  const char *separator = "";
  text_append(json, "{");
  for (const report_entry *entry = report->first; entry; entry = entry->next) {
    if (strncmp(entry->key, prefix, length) != 0)
      continue;
    size_t end = length + strcspn(entry->key + length, ".");
    if (opened_earlier(report, entry, end))
      continue;
    text_append(json, "%s\n%*s", separator, 2 * depth + 2, "");
    write_string(json, entry->key + length, end - length);
    text_append(json, ": ");
    if (entry->key[end] == '.')
      write_object(json, report, entry->key, end + 1, depth + 1);
    else
      write_value(json, entry);
    separator = ",";
  }
  text_append(json, "\n%*s}", 2 * depth, "");
}

char *report_json(pool *out, const exptt_report *report) {
  text_buffer json = {.memory = out};
  write_object(&json, report, "", 0, 0);
  return json.data;
}

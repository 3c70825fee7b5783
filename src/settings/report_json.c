/* Writes a report as JSON, with its paths as nested objects. */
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

static void write_string(text_buffer *json, const char *text) {
  text_append(json, "\"");
  for (size_t i = 0; text[i];) {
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
    write_string(json, entry->texts[0]);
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
        write_string(json, entry->texts[i]);
    }
    text_append(json, "]");
    break;
  }
}

/* Whether the first `depth` parts of two paths agree. The second has that many. */
static bool starts_alike(const report_entry *a, const report_entry *b, int depth) {
  for (int i = 0; i < depth; i++)
    if (!a->path[i] || strcmp(a->path[i], b->path[i]) != 0)
      return false;
  return true;
}

/* The object of all entries from `first` on that share `depth` parts of its path. */
static void write_object(text_buffer *json, const report_entry *first, int depth) {
  const char *separator = "";
  text_append(json, "{");
  for (const report_entry *entry = first; entry; entry = entry->next) {
    if (!starts_alike(entry, first, depth) || !entry->path[depth])
      continue;
    const report_entry *opener = first;
    while (!starts_alike(opener, entry, depth + 1))
      opener = opener->next;
    if (opener != entry)
      continue;
    text_append(json, "%s\n%*s", separator, 2 * depth + 2, "");
    write_string(json, entry->path[depth]);
    text_append(json, ": ");
    if (entry->path[depth + 1])
      write_object(json, entry, depth + 1);
    else
      write_value(json, entry);
    separator = ",";
  }
  text_append(json, "\n%*s}", 2 * depth, "");
}

char *report_json(pool *out, const exptt_report *report) {
  text_buffer json = {.memory = out};
  const report_entry notes = {.next = report->first,
                              .path = (const char *[]){"notes", NULL},
                              .kind = ENTRY_NAMES,
                              .texts = report->notes,
                              .text_count = report->note_count};
  write_object(&json, report->lists_notes || report->note_count > 0 ? &notes : report->first, 0);
  return json.data;
}

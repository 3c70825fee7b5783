/* inih finds sections and keys. It cuts lines at about 200 bytes and knows no quotes, so it is
 * shown each line only up to the value. */
#include "io/config.h"

#include "base/call.h"

#include <ctype.h>
#include <exptt/files.h>
#include <ini.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

enum { HEAD_LIMIT = 100 };

typedef struct statement {
  struct statement *next;
  int64_t line;
  char *head;  /* "[section]" or "key=" */
  char *value; /* null after a section */
  char key[2 * HEAD_LIMIT];
} statement;

typedef struct {
  statement *current, *next;
} statement_stream;

static bool is_comment(const char *text) {
  return !*text || *text == ';' || *text == '#' || strncmp(text, "//", 2) == 0;
}

/* Drops the blanks and quotes around a name, and joins its words by underscores. */
static char *plain_name(char *name) {
  plain_marks(name);
  for (char *quote = strpbrk(name, "\"'"); quote; quote = strpbrk(quote, "\"'"))
    *quote = ' ';
  name = strip_blanks(name);
  for (char *gap = strpbrk(name, " \t-"); gap; gap = strpbrk(gap, " \t-"))
    *gap = '_';
  return name;
}

static statement *split_line(pool *out, char *line, const char *place) {
  statement *s = NEW(out, statement, 1);
  bool section = *line == '[';
  char *end = strpbrk(line, section ? "]" : "=:");
  if (!end || end == line || (section && !is_comment(strip_blanks(end + 1))))
    refuse(pool_context(out), "%sexpected '[section]' or 'key = value', not '%.60s'", place, line);
  *end = '\0';
  s->head = pool_format(out, section ? "[%.*s]" : "%.*s=", HEAD_LIMIT, plain_name(line + section));
  s->value = section ? NULL : pool_format(out, "%s", end + 1);
  return s;
}

static char *place_of(pool *out, source file, int64_t line) {
  return pool_format(out, "%s:%" PRId64 ": ", file.name, line);
}

static statement *split_lines(pool *out, source file) {
  line_reader lines = lines_open(out, file);
  statement *first = NULL, **end = &first;
  for (char *line = lines_next(&lines); line; line = lines_next(&lines)) {
    line = strip_blanks(line);
    if (is_comment(line))
      continue;
    *end = split_line(out, line, place_of(out, file, lines.number));
    (*end)->line = lines.number;
    end = &(*end)->next;
  }
  return first;
}

static char *next_head(char *line, int capacity, void *data) {
  statement_stream *stream = data;
  if (!stream->next)
    return NULL;
  stream->current = stream->next;
  stream->next = stream->current->next;
  snprintf(line, (size_t)capacity, "%s\n", stream->current->head);
  return line;
}

static int note_key(void *data, const char *section, const char *name, const char *value) {
  (void)value;
  statement *s = ((statement_stream *)data)->current;
  bool whole = !*section || strchr(name, '.');
  snprintf(s->key, sizeof s->key, "%s%s%s", whole ? "" : section, whole ? "" : ".", name);
  return 1;
}

/* A comment starts with ; or # after a blank. The blank may be missing unless the mark could
 * belong to the value: in a path, or before a digit. */
static char *bare_value(exptt_context *context, char *typed, bool is_path, const char *place) {
  char *value = strip_blanks(typed);
  if (!is_path || strncmp(value, "\xe2\x80", 2) == 0)
    plain_marks(value);
  if (*value == '"' || *value == '\'') {
    char *end = strchr(value + 1, *value);
    if (!end || !is_comment(strip_blanks(end + 1)))
      refuse(context, "%s%s", place,
             end ? "text follows the closing quote" : "the closing quote is missing");
    *end = '\0';
    return value + 1;
  }
  for (char *mark = strpbrk(value, ";#"); mark; mark = strpbrk(mark + 1, ";#"))
    if (mark == value || isspace((unsigned char)mark[-1]) || !mark[1] ||
        isspace((unsigned char)mark[1]) || (!is_path && !isdigit((unsigned char)mark[1]))) {
      *mark = '\0';
      break;
    }
  return strip_blanks(value);
}

void config_parse(pool *parent, source file, exptt_settings *settings) {
  exptt_context *context = pool_context(parent);
  pool *scratch = pool_new(parent);
  statement *first = split_lines(scratch, file);
  if (!first)
    log_line(context, "note: %s is empty, so the defaults apply", file.name);
  statement_stream stream = {NULL, first};
  if (ini_parse_stream(next_head, &stream, note_key, &stream) == -2)
    fail(context, EXPTT_FAILURE, "%s: out of memory", file.name);
  const char *slash = strrchr(file.name, '/');
  const char *folder =
      pool_format(scratch, "%.*s", slash ? (int)(slash + 1 - file.name) : 0, file.name);
  int64_t *set_on_line = NEW(scratch, int64_t, settings->count);
  for (statement *s = first; s; s = s->next) {
    if (!s->value)
      continue;
    const char *place = place_of(scratch, file, s->line);
    int64_t index = settings_index(s->key);
    bool is_path = index >= 0 && settings->items[index].spec->kind == KEY_PATH;
    const char *before = settings_text(settings, s->key);
    settings_assign(settings, s->key, bare_value(context, s->value, is_path, place), place, folder);
    if (set_on_line[index] > 0 && !settings_is(settings, s->key, before))
      refuse(context, "%s%s has another value on line %" PRId64, place, s->key, set_on_line[index]);
    set_on_line[index] = s->line;
  }
  pool_free(scratch);
}

exptt_status exptt_settings_read(exptt_settings *settings, const char *path) {
  COLLECTIVE_CALL(call, CONTEXT_OF(settings));
  REQUIRE_ARGUMENT(call.context, path);
  exptt_settings *changed = settings_copy(call.memory, settings);
  config_parse(call.memory, source_open(call.memory, path), changed);
  call_keep(&call, changed);
  pool_move(changed->memory, settings->memory);
  settings->items = changed->items;
  return call_end(&call);
}

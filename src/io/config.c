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
  char *typed; /* the section or key as it stands in the file */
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
  /* The NAME of section.NAME.key may hold any mark between quotes. */
  const char *marks = section ? "]" : "=:", *dot = strchr(line, '.');
  bool is_quoted = dot && dot < line + strcspn(line, marks) && dot[1] == '"';
  char *closing = is_quoted ? strchr(dot + 2, '"') : NULL;
  char *end = strpbrk(closing ? closing : line, marks);
  if (!end || end == line || (section && !is_comment(strip_blanks(end + 1))))
    refuse(pool_context(out), "%sexpected '[section]' or 'key = value', not '%.60s'", place, line);
  *end = '\0';
  s->typed = pool_format(out, "%s", strip_blanks(line + section));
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

/* A key with a NAME is taken as it was typed. It may stand whole, or in part in its section. */
static const char *whole_key(pool *out, const char *section, const statement *s) {
  const char *candidates[] = {s->typed, pool_format(out, "%s.%s", section, s->typed)};
  const key_spec *plain = settings_spec(s->key);
  for (int64_t i = 0; i < LENGTH(candidates) && (!plain || strstr(plain->name, ".NAME.")); i++)
    if (settings_spec(candidates[i]))
      return candidates[i];
  return s->key;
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
  const statement *first_key = first;
  while (first_key && !first_key->value)
    first_key = first_key->next;
  if (!first_key)
    log_line(context, "note: %s is empty of keys, so the defaults apply", file.name);
  statement_stream stream = {NULL, first};
  if (ini_parse_stream(next_head, &stream, note_key, &stream) == -2)
    fail(context, EXPTT_FAILURE, "%s: out of memory", file.name);
  const char *slash = strrchr(file.name, '/');
  const char *folder =
      pool_format(scratch, "%.*s", slash ? (int)(slash + 1 - file.name) : 0, file.name);
  int64_t most = settings->count;
  for (const statement *s = first; s; s = s->next)
    most++;
  int64_t *set_on_line = NEW(scratch, int64_t, most);
  const char *section = "";
  for (statement *s = first; s; s = s->next) {
    if (!s->value) {
      section = s->typed;
      continue;
    }
    const char *place = place_of(scratch, file, s->line), *key = whole_key(scratch, section, s);
    bool is_path = settings_spec(key) && settings_spec(key)->kind == KEY_PATH;
    const char *before = settings_quoted(settings, key);
    settings_assign(settings, key, bare_value(context, s->value, is_path, place), place, folder);
    int64_t index = settings_index(settings, key);
    if (set_on_line[index] > 0 && strcasecmp(settings_quoted(settings, key), before) != 0)
      refuse(context, "%s%s has another value on line %" PRId64, place, key, set_on_line[index]);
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
  settings->count = changed->count;
  return call_end(&call);
}

#include "io/config.h"

#include "base/call.h"
#include "settings/report.h"

#include <ctype.h>
#include <exptt/files.h>
#include <inttypes.h>
#include <string.h>
#include <strings.h>

/* A line that opens a section, or sets a key. */
typedef struct {
  const char *typed; /* the section or key as it stands in the file */
  const char *plain; /* the same as plain_name gives it */
  char *value;       /* null for a section */
} statement;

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

static statement split_line(pool *out, char *line, const char *place) {
  bool section = *line == '[';
  /* The NAME of section.NAME.key may hold any mark between quotes. */
  const char *marks = section ? "]" : "=:", *dot = strchr(line, '.');
  bool is_quoted = dot && dot < line + strcspn(line, marks) && dot[1] == '"';
  char *closing = is_quoted ? strchr(dot + 2, '"') : NULL;
  char *end = strpbrk(closing ? closing : line, marks);
  if (!end || end == line || (section && !is_comment(strip_blanks(end + 1))))
    refuse(pool_context(out), "%sexpected '[section]' or 'key = value', not '%.60s'", place, line);
  *end = '\0';
  const char *typed = pool_format(out, "%s", strip_blanks(line + section));
  return (statement){typed, pool_format(out, "%s", plain_name(line + section)),
                     section ? NULL : end + 1};
}

/* A key with a NAME is taken as it was typed. It may stand whole, or in part in its section. */
static const char *whole_key(pool *out, statement section, statement s) {
  const char *key = !*section.plain || strchr(s.plain, '.')
                        ? s.plain
                        : pool_format(out, "%s.%s", section.plain, s.plain);
  const char *candidates[] = {s.typed, pool_format(out, "%s.%s", section.typed, s.typed)};
  const key_spec *plain = settings_spec(key);
  for (int64_t i = 0; i < LENGTH(candidates) && (!plain || strstr(plain->name, ".NAME.")); i++)
    if (settings_spec(candidates[i]))
      return candidates[i];
  return key;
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
  const char *slash = strrchr(file.name, '/');
  const char *folder =
      pool_format(scratch, "%.*s", slash ? (int)(slash + 1 - file.name) : 0, file.name);
  exptt_report *lines_of_keys = report_new(scratch); /* by the keys' indices */
  statement section = {"", "", NULL};
  line_reader lines = lines_open(scratch, file);
  for (char *line = lines_next(&lines); line; line = lines_next(&lines)) {
    line = strip_blanks(line);
    if (is_comment(line))
      continue;
    const char *place = pool_format(scratch, "%s:%" PRId64 ": ", file.name, lines.number);
    statement s = split_line(scratch, line, place);
    if (!s.value) {
      section = s;
      continue;
    }
    const char *key = whole_key(scratch, section, s);
    bool is_path = settings_spec(key) && settings_spec(key)->kind == KEY_PATH;
    const char *before = settings_quoted(settings, key);
    settings_assign(settings, key, bare_value(context, s.value, is_path, place), place, folder);
    const char *index = pool_format(scratch, "%" PRId64, settings_index(settings, key));
    double earlier = exptt_report_number(lines_of_keys, index);
    if (earlier > 0 && strcasecmp(settings_quoted(settings, key), before) != 0)
      refuse(context, "%s%s has another value on line %.0f", place, key, earlier);
    report_number(lines_of_keys, index, (double)lines.number);
  }
  if (!lines_of_keys->first)
    log_note(context, "note: %s is empty of keys, so the defaults apply", file.name);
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

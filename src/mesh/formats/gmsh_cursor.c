#include "mesh/formats/gmsh_cursor.h"

#include "base/call.h"
#include "base/text.h"

#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void cursor_refuse(const gmsh_cursor *at, const char *format, ...) {
  char cause[400];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(cause, sizeof cause, format, arguments);
  va_end(arguments);
  if (at->is_binary)
    refuse(at->context, "%s: byte %" PRId64 ": %s", at->file.name, at->offset, cause);
  int64_t line = 1;
  for (int64_t i = 0; i < at->offset; i++)
    line += at->file.data[i] == '\n';
  refuse(at->context, "%s:%" PRId64 ": %s", at->file.name, line, cause);
}

static bool is_at(const gmsh_cursor *at, bool line_ends_too) {
  if (at->offset == at->file.length)
    return false;
  char letter = at->file.data[at->offset];
  return letter == ' ' || letter == '\t' || letter == '\r' || (line_ends_too && letter == '\n');
}

static void skip_blanks(gmsh_cursor *at, bool line_ends_too) {
  while (is_at(at, line_ends_too))
    at->offset++;
}

/* Bytes that are no printable ASCII become question marks, since words go into messages. */
static const char *word_on_line(gmsh_cursor *at) {
  skip_blanks(at, false);
  size_t length = 0;
  for (; at->offset < at->file.length && !is_at(at, true) && length + 1 < WORD_CAPACITY; length++) {
    unsigned char letter = (unsigned char)at->file.data[at->offset++];
    at->word[length] = (char)(letter > ' ' && letter <= '~' ? letter : '?');
  }
  at->word[length] = '\0';
  return at->word;
}

const char *cursor_word(gmsh_cursor *at) {
  skip_blanks(at, true);
  return word_on_line(at);
}

static _Noreturn void refuse_truncated(const gmsh_cursor *at, const char *what) {
  cursor_refuse(at, "the file is truncated: it ends before %s", what);
}

static const char *number_word(gmsh_cursor *at, const char *what) {
  const char *word = word_on_line(at);
  if (at->offset == at->file.length)
    refuse_truncated(at, what);
  if (!*word)
    cursor_refuse(at, "%s is missing", what);
  return word;
}

static void take_bytes(gmsh_cursor *at, void *value, int count, const char *what) {
  if (at->file.length - at->offset < count)
    refuse_truncated(at, what);
  for (int i = 0; i < count; i++)
    ((char *)value)[i] = at->file.data[at->offset + (at->is_swapped ? count - 1 - i : i)];
  at->offset += count;
}

int64_t cursor_int(gmsh_cursor *at, const char *what) {
  if (at->is_binary) {
    int32_t stored = 0;
    take_bytes(at, &stored, sizeof stored, what);
    return stored;
  }
  const char *word = number_word(at, what), *digits = word + (*word == '-'), *end = digits;
  int64_t value = 0;
  for (; *end >= '0' && *end <= '9' && end - digits < 18; end++)
    value = 10 * value + (*end - '0');
  if (*end || end == digits)
    cursor_refuse(at, "expected %s, not '%.40s'", what, word);
  return *word == '-' ? -value : value;
}

int64_t cursor_size(gmsh_cursor *at, const char *what) {
  int64_t value = 0;
  if (at->is_binary && at->size_bytes == sizeof value)
    take_bytes(at, &value, sizeof value, what);
  else
    value = cursor_int(at, what);
  if (value < 0)
    cursor_refuse(at, "%s is negative: %" PRId64, what, value);
  return value;
}

double cursor_real(gmsh_cursor *at, const char *what) {
  double value = 0;
  if (at->is_binary)
    take_bytes(at, &value, sizeof value, what);
  else if (!text_to_number(number_word(at, what), &value))
    cursor_refuse(at, "expected %s, not '%.40s'", what, at->word);
  if (!isfinite(value))
    cursor_refuse(at, "%s is not finite", what);
  return value;
}

void cursor_require_room(const gmsh_cursor *at, int64_t count, int numbers, const char *what) {
  int64_t left = at->file.length - at->offset;
  if (count > left / numbers / (at->is_binary ? 4 : 2))
    cursor_refuse(at,
                  "the remaining %" PRId64 " bytes cannot hold %" PRId64
                  " %s; the count is wrong, or the file is truncated",
                  left, count, what);
}

void cursor_end_line(gmsh_cursor *at) {
  if (*word_on_line(at))
    cursor_refuse(at, "expected the end of the line, not '%.40s'", at->word);
  at->offset += at->offset < at->file.length;
}

void cursor_end_record(gmsh_cursor *at) {
  if (!at->is_binary) {
    cursor_end_line(at);
    skip_blanks(at, true);
  }
}

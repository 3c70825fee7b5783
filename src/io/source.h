/* The bytes of an input file, and its lines however they were saved. Parsers work on a source, so
 * that any buffer can stand for a file. */
#ifndef IO_SOURCE_H
#define IO_SOURCE_H

#include "base/pool.h"

typedef struct {
  const char *name; /* for messages */
  const char *data; /* not terminated */
  int64_t length;
} source;

typedef struct {
  pool *memory;
  source text;
  int64_t offset;
  int64_t number; /* of the last line read, from 1 */
  char *line;
  int64_t capacity;
} line_reader;

/* Collective. A regular file is mapped, not copied. Process 0 reads a pipe for all. */
source source_open(pool *out, const char *path);

/* Collective. Whether the path is a regular file, which can be opened more than once. */
bool source_is_file(exptt_context *context, const char *path);

/* Local. Takes UTF-8, UTF-16 and UTF-32, with or without a byte-order mark, and refuses binary
 * data. The bytes of a legacy code page stay as they are. */
line_reader lines_open(pool *out, source file);

/* Local. The next line without its LF, CRLF or CR, or null. The caller may change it, and it lasts
 * until the next call. */
char *lines_next(line_reader *lines);

/* In place. Removes the blanks around a text, no-break spaces too. */
char *strip_blanks(char *text);

/* In place. Turns the quotes, minus signs and spaces of word processors into those of ASCII. */
void plain_marks(char *text);

#endif

#include "io/source.h"

#include "base/call.h"
#include "base/comm.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

enum { PIPE_LIMIT = 1 << 30 };

typedef struct {
  bool is_open;
  int descriptor;
  void *mapping;
  size_t length;
} open_file;

static void close_file(void *block) {
  const open_file *file = block;
  if (file->mapping)
    munmap(file->mapping, file->length);
  if (file->is_open)
    close(file->descriptor);
}

static _Noreturn void refuse_unreadable(const pool *memory, const char *path) {
  refuse(pool_context(memory), "%s: cannot read the file: %s", path, strerror(errno));
}

static open_file *open_for_reading(pool *out, const char *path) {
  open_file *file = pool_guard(out, sizeof *file, close_file);
  file->descriptor = open(path, O_RDONLY | O_CLOEXEC);
  file->is_open = file->descriptor >= 0;
  if (!file->is_open)
    refuse_unreadable(out, path);
  return file;
}

static source mapped(pool *out, const char *path) {
  open_file *file = open_for_reading(out, path);
  struct stat status;
  if (fstat(file->descriptor, &status) != 0)
    refuse_unreadable(out, path);
  if (status.st_size == 0)
    return (source){path, "", 0};
  file->length = (size_t)status.st_size;
  void *mapping = mmap(NULL, file->length, PROT_READ, MAP_PRIVATE, file->descriptor, 0);
  if (mapping == MAP_FAILED)
    fail(pool_context(out), EXPTT_FAILURE, "%s: cannot map the file: %s", path, strerror(errno));
  file->mapping = mapping;
  return (source){path, mapping, status.st_size};
}

static source streamed(pool *out, const char *path) {
  const open_file *file = open_for_reading(out, path);
  int64_t length = 0, capacity = 0;
  char *data = NULL;
  for (;;) {
    if (length >= PIPE_LIMIT)
      refuse(pool_context(out), "%s: a pipe may bring at most 1 GiB; use a file", path);
    if (length == capacity) {
      capacity = imax(1 << 16, 2 * capacity);
      char *grown = pool_allocate(out, capacity, 1);
      data = data ? memcpy(grown, data, (size_t)length) : grown;
    }
    ssize_t count = read(file->descriptor, data + length, (size_t)(capacity - length));
    if (count == 0)
      return (source){path, data, length};
    if (count < 0 && errno != EINTR)
      refuse_unreadable(out, path);
    length += imax(count, 0);
  }
}

bool source_is_file(exptt_context *context, const char *path) {
  struct stat status;
  /* /dev/stdin and its like name another file on each process. */
  bool shared = is_root(context) && stat(path, &status) == 0 && S_ISREG(status.st_mode) &&
                strncmp(path, "/dev/fd/", 8) != 0 && strcmp(path, "/dev/stdin") != 0;
  return comm_root_value(context, shared) != 0;
}

source source_open(pool *out, const char *path) {
  exptt_context *context = pool_context(out);
  struct stat status;
  if (is_root(context) && stat(path, &status) != 0)
    refuse_unreadable(out, path);
  if (source_is_file(context, path))
    return mapped(out, path);
  source file = is_root(context) ? streamed(out, path) : (source){.name = path};
  comm_broadcast(context, &file.length, sizeof file.length, 0);
  if (!is_root(context))
    file.data = pool_allocate(out, file.length, 1);
  comm_broadcast(context, (char *)file.data, file.length, 0);
  return file;
}

static bool starts_with(source file, const char *mark, int64_t length) {
  return file.length >= length && memcmp(file.data, mark, (size_t)length) == 0;
}

/* Null for an encoding in which ASCII is itself. Without a mark, the first letter is ASCII. */
static const char *wide_encoding(source file) {
  if (file.length < 2)
    return NULL;
  if (starts_with(file, "\xff\xfe\0\0", 4))
    return "UTF-32LE";
  if (starts_with(file, "\0\0\xfe\xff", 4))
    return "UTF-32BE";
  if (starts_with(file, "\xff\xfe", 2) || (file.data[0] && !file.data[1]))
    return "UTF-16LE";
  if (starts_with(file, "\xfe\xff", 2) || (!file.data[0] && file.data[1]))
    return "UTF-16BE";
  return NULL;
}

static source converted(pool *out, source file, const char *encoding) {
  size_t left = (size_t)file.length, room = 2 * left;
  char *from = (char *)file.data, *start = pool_allocate(out, 2 * file.length, 1), *to = start;
  iconv_t converter = iconv_open("UTF-8", encoding);
  if ((intptr_t)converter == -1)
    refuse(pool_context(out), "%s: this system cannot read %s; save it as UTF-8", file.name,
           encoding);
  iconv(converter, &from, &left, &to, &room);
  iconv_close(converter);
  if (left > 0)
    refuse(pool_context(out), "%s: not a text file: it starts as %s, but byte %td is not that",
           file.name, encoding, from - file.data);
  return (source){file.name, start, to - start};
}

line_reader lines_open(pool *out, source file) {
  const char *encoding = wide_encoding(file);
  line_reader lines = {.memory = out, .text = encoding ? converted(out, file, encoding) : file};
  if (memchr(lines.text.data, '\0', (size_t)lines.text.length))
    refuse(pool_context(out), "%s: not a text file", file.name);
  /* DOS ends a file with Ctrl-Z. */
  if (lines.text.length > 0 && lines.text.data[lines.text.length - 1] == '\x1a')
    lines.text.length--;
  return lines;
}

char *lines_next(line_reader *lines) {
  const char *start = lines->text.data + lines->offset, *end = start;
  const char *stop = lines->text.data + lines->text.length;
  if (start == stop)
    return NULL;
  while (end < stop && *end != '\n' && *end != '\r')
    end++;
  if (end - start >= lines->capacity) {
    lines->capacity = 2 * (end - start) + 256;
    lines->line = pool_allocate(lines->memory, lines->capacity, 1);
  }
  memcpy(lines->line, start, (size_t)(end - start));
  lines->line[end - start] = '\0';
  end += stop - end > 1 && end[0] == '\r' && end[1] == '\n';
  lines->offset = end + (end < stop) - lines->text.data;
  lines->number++;
  char *line = lines->line;
  while (strncmp(line, "\xef\xbb\xbf", 3) == 0)
    line += 3;
  return line;
}

#define NO_BREAK_SPACE "\xc2\xa0"

char *strip_blanks(char *text) {
  while (isspace((unsigned char)*text) || strncmp(text, NO_BREAK_SPACE, 2) == 0)
    text += *text & 0x80 ? 2 : 1;
  for (char *end = text + strlen(text); end > text; *end = '\0') {
    if (isspace((unsigned char)end[-1]))
      end--;
    else if (end - text > 1 && strcmp(end - 2, NO_BREAK_SPACE) == 0)
      end -= 2;
    else
      break;
  }
  return text;
}

void plain_marks(char *text) {
  static const struct {
    const char *typed;
    char ascii;
  } marks[] = {{NO_BREAK_SPACE, ' '}, {"\xe2\x80\xaf", ' '},  {"\xe2\x88\x92", '-'},
               {"\xe2\x80\x93", '-'}, {"\xe2\x80\x9c", '"'},  {"\xe2\x80\x9d", '"'},
               {"\xe2\x80\x9e", '"'}, {"\xe2\x80\x98", '\''}, {"\xe2\x80\x99", '\''}};
  char *to = text;
  while (*text) {
    char letter = *text;
    size_t length = 1;
    for (int64_t i = 0; i < LENGTH(marks) && (letter & 0x80); i++)
      if (strncmp(text, marks[i].typed, strlen(marks[i].typed)) == 0) {
        letter = marks[i].ascii;
        length = strlen(marks[i].typed);
      }
    *to++ = letter;
    text += length;
  }
  *to = '\0';
}

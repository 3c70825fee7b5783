/* Reads the words and numbers of a Gmsh file, in text or binary form. All functions are local, and
 * refuse what they do not expect with its line or byte. */
#ifndef MESH_FORMATS_GMSH_CURSOR_H
#define MESH_FORMATS_GMSH_CURSOR_H

#include "io/source.h"

enum { WORD_CAPACITY = 128 };

typedef struct {
  exptt_context *context;
  source file;
  int64_t offset;
  bool is_binary, is_swapped;
  int size_bytes;           /* of a count or tag in binary form */
  char word[WORD_CAPACITY]; /* the last one read */
} gmsh_cursor;

_Noreturn void cursor_refuse(const gmsh_cursor *at, const char *format, ...) PRINTF_LIKE(2, 3);

/* The next word on any line; empty at the end of the file. */
const char *cursor_word(gmsh_cursor *at);

/* `what` names the number in messages. In text form it must be on the current line. */
int64_t cursor_int(gmsh_cursor *at, const char *what);
int64_t cursor_size(gmsh_cursor *at, const char *what);
double cursor_real(gmsh_cursor *at, const char *what);

/* Refuses a count of records, of `numbers` numbers or more, that the rest of the file cannot hold.
 */
void cursor_require_room(const gmsh_cursor *at, int64_t count, int numbers, const char *what);

/* Passes the end of a line of text, on which nothing must be left. */
void cursor_end_line(gmsh_cursor *at);

/* The same in text form, with any empty lines after it; nothing in binary form. */
void cursor_end_record(gmsh_cursor *at);

#endif

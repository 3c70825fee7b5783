/* Building, comparing and reading short texts. */
#ifndef BASE_TEXT_H
#define BASE_TEXT_H

#include "base/pool.h"

/* A text that grows. Start it as (text_buffer){.memory = pool}. */
typedef struct {
  pool *memory;
  char *data; /* null until the first append */
  int64_t length, capacity;
} text_buffer;

void text_append(text_buffer *text, const char *format, ...) PRINTF_LIKE(2, 3);

/* The fewest insertions, deletions, replacements and swaps that turn a into b, in any case. */
int64_t text_distance(pool *parent, const char *a, const char *b);

/* Reads a whole text as one finite decimal number; Fortran's 1.0d-4 is one too. */
bool text_to_number(const char *text, double *number);

#endif

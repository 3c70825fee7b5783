/* Building and reading short texts. */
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

/* Reads a whole text as one finite decimal number; Fortran's 1.0d-4 is one too. */
bool text_to_number(const char *text, double *number);

/* Equal but for letter case and the marks between words: "L_Shape" is "l-shape". */
bool text_same_words(const char *a, const char *b);

#endif

#include "base/text.h"

#include <ctype.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void text_append(text_buffer *text, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  int64_t added = imax(0, vsnprintf(NULL, 0, format, arguments));
  va_end(arguments);
  if (text->length + added >= text->capacity) {
    int64_t capacity = 2 * (text->length + added) + 64;
    char *larger = pool_allocate(text->memory, capacity, 1);
    if (text->data)
      memcpy(larger, text->data, (size_t)text->length);
    text->data = larger;
    text->capacity = capacity;
  }
  va_start(arguments, format);
  vsnprintf(text->data + text->length, (size_t)added + 1, format, arguments);
  va_end(arguments);
  text->length += added;
}

bool text_to_number(const char *text, double *number) {
  char copy[400];
  size_t length = strlen(text);
  if (length == 0 || length >= sizeof copy || strspn(text, "0123456789+-.eEdD") != length)
    return false;
  memcpy(copy, text, length + 1);
  char *fortran = strpbrk(copy, "dD"), *end = NULL;
  if (fortran)
    *fortran = 'e';
  *number = strtod(copy, &end);
  return *end == '\0' && isfinite(*number);
}

bool text_same_words(const char *a, const char *b) {
  for (;; a++, b++) {
    a += strspn(a, " \t_-");
    b += strspn(b, " \t_-");
    if (!*a || tolower((unsigned char)*a) != tolower((unsigned char)*b))
      return !*a && !*b;
  }
}

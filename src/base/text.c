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

static bool same_letter(char a, char b) {
  return tolower((unsigned char)a) == tolower((unsigned char)b);
}

int64_t text_distance(pool *parent, const char *a, const char *b) {
  int64_t m = (int64_t)strlen(a), n = (int64_t)strlen(b);
  pool *scratch = pool_new(parent);
  int64_t *rows[3];
  for (int i = 0; i < 3; i++)
    rows[i] = NEW(scratch, int64_t, n + 1);
  for (int64_t i = 0; i <= m; i++) {
    int64_t *now = rows[i % 3], *last = rows[(i + 2) % 3], *before = rows[(i + 1) % 3];
    for (int64_t j = 0; j <= n; j++) {
      now[j] = i + j;
      if (i > 0 && j > 0)
        now[j] =
            imin(imin(last[j], now[j - 1]) + 1, last[j - 1] + !same_letter(a[i - 1], b[j - 1]));
      if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) && same_letter(a[i - 2], b[j - 1]))
        now[j] = imin(now[j], before[j - 2] + 1);
    }
  }
  int64_t distance = rows[m % 3][n];
  pool_free(scratch);
  return distance;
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

/* Arithmetic on 64-bit sizes. */
#ifndef BASE_INTEGER_H
#define BASE_INTEGER_H

#include <stdint.h>

#define LENGTH(array) ((int64_t)(sizeof(array) / sizeof((array)[0])))

typedef struct {
  int64_t first, count;
} range;

static inline int64_t imin(int64_t a, int64_t b) {
  return a < b ? a : b;
}

static inline int64_t imax(int64_t a, int64_t b) {
  return a > b ? a : b;
}

static inline int64_t iclamp(int64_t value, int64_t low, int64_t high) {
  return imin(imax(value, low), high);
}

/* For qsort and bsearch: rising int64_t, or structs that start with one. */
static inline int compare_integers(const void *a, const void *b) {
  int64_t first = *(const int64_t *)a, second = *(const int64_t *)b;
  return (first > second) - (first < second);
}

/* Part `part` of `total` items in `parts` even parts. The first parts take the remainder. */
static inline range range_part(int64_t total, int64_t parts, int64_t part) {
  int64_t share = total / parts, remainder = total % parts;
  return (range){part * share + imin(part, remainder), share + (part < remainder)};
}

#endif

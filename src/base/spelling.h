/* Finds the name that a mistyped word was meant to be. It stands whole in this header, and uses
 * nothing else of the library, so that the program can compile it too. */
#ifndef BASE_SPELLING_H
#define BASE_SPELLING_H

#include <ctype.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

/* Start it as (suggestion){.typed = word}, and offer it every name. */
typedef struct {
  const char *typed;
  const char *name; /* the nearest so far; null while none is near */
  int distance;
  char text[160]; /* "; did you mean 'NAME'?", or empty */
} suggestion;

static inline int least_of(int a, int b) {
  return a < b ? a : b;
}

static inline bool same_letter(char a, char b) {
  return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* The fewest insertions, deletions, replacements and swaps that turn a into b, in any case. */
static inline int edit_distance(const char *a, const char *b) {
  enum { LETTERS = 100 }; /* further ones are ignored */
  int m = (int)strnlen(a, LETTERS), n = (int)strnlen(b, LETTERS), rows[3][LETTERS + 1] = {{0}};
  for (int i = 0; i <= m; i++) {
    int *now = rows[i % 3], *last = rows[(i + 2) % 3], *before = rows[(i + 1) % 3];
    for (int j = 0; j <= n; j++) {
      now[j] = i + j;
      if (i > 0 && j > 0)
        now[j] = least_of(least_of(last[j], now[j - 1]) + 1,
                          last[j - 1] + !same_letter(a[i - 1], b[j - 1]));
      if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) && same_letter(a[i - 2], b[j - 1]))
        now[j] = least_of(now[j], before[j - 2] + 1);
    }
  }
  return rows[m % 3][n];
}

/* "tol" of "solver.tol" and of "--tol". */
static inline const char *name_stem(const char *name) {
  const char *dot = strrchr(name, '.');
  return dot ? dot + 1 : name + strspn(name, "-");
}

/* Near are the same key in another section, and in the same section a longer or shorter form, or
 * one with a slip for every five letters. */
static inline void suggestion_offer(suggestion *nearest, const char *name) {
  const char *typed = name_stem(nearest->typed), *known = name_stem(name);
  int stems = edit_distance(typed, known), whole = edit_distance(nearest->typed, name);
  int sections = whole - stems, allowed = least_of(1 + (int)strlen(known) / 5, 3);
  size_t shared = strnlen(typed, strlen(known));
  if (shared >= 3 && strncasecmp(typed, known, shared) == 0)
    stems = least_of(stems, 1);
  int distance = 3 * stems + whole;
  if ((stems > 0 && (stems > allowed || sections > 1)) ||
      (nearest->name && distance >= nearest->distance))
    return;
  nearest->name = name;
  nearest->distance = distance;
  snprintf(nearest->text, sizeof nearest->text, "; did you mean '%.100s'?", name);
}

#endif

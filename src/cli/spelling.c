#include "spelling.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

/* Each letter of the name scores by how near its place the typed word has it. Surplus letters cost
 * little, so that "--tolerance" finds "--tol". */
static double likeness(const char *typed, const char *name) {
  typed += strspn(typed, "-");
  name += strspn(name, "-");
  int typed_length = (int)strnlen(typed, 64), length = (int)strlen(name);
  double score = 0;
  for (int i = 0; i < length; i++) {
    double best = 0;
    for (int j = 0; j < typed_length; j++)
      if (tolower((unsigned char)typed[j]) == name[i] && 2.0 / (2 + abs(i - j)) > best)
        best = 2.0 / (2 + abs(i - j));
    score += best;
  }
  return score - 0.2 * abs(length - typed_length) - 0.1 * length;
}

void suggestion_offer(suggestion *nearest, const char *name) {
  double value = likeness(nearest->typed, name);
  if (!nearest->name || value > nearest->likeness)
    *nearest = (suggestion){nearest->typed, name, value};
}

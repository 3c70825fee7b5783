#include "io/table_names.h"

#include "base/call.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* 3 for "x", 2 for "x (m)", 1 for "x_m", and 0 for "x1". */
static int likeness(const char *heading, const char *names) {
  int best = 0;
  for (size_t length; (length = strcspn(names, " ")) > 0; names += length + (names[length] != 0)) {
    if (strncasecmp(heading, names, length) != 0)
      continue;
    const char *rest = heading + length;
    int found = !*rest                                   ? 3
                : strspn(rest + strspn(rest, " "), "([") ? 2
                                                         : !isalnum((unsigned char)*rest);
    best = found > best ? found : best;
  }
  return best;
}

int64_t table_column(pool *parent, table t, const char *names) {
  int64_t found = -1, rival = -1, line = 0;
  int best = 0;
  for (int64_t h = 0; h < t.header_count; h++)
    for (int64_t j = 0; j < t.rows.cols; j++) {
      int match = likeness(t.headers[h][j], names);
      if (match == 0 || match < best)
        continue;
      rival = match == best && h == line ? found : -1;
      found = j;
      line = h;
      best = match;
    }
  if (rival >= 0)
    refuse(pool_context(parent), "%s: the columns '%.40s' and '%.40s' could both be %.*s", t.name,
           t.headers[line][rival], t.headers[line][found], (int)strcspn(names, " "), names);
  return found;
}

size_t stem_length(const char *name) {
  size_t length = 0;
  while (isalpha((unsigned char)name[length]) || (unsigned char)name[length] > 127)
    length++;
  return isdigit((unsigned char)name[length + strspn(name + length, "_[({ .-")]) ? length : 0;
}

typedef struct {
  long long number;
  int64_t column;
} numbered_column;

static int compare_columns(const void *first, const void *second) {
  const numbered_column *a = first, *b = second;
  return a->number != b->number ? (a->number > b->number) - (a->number < b->number)
                                : (a->column > b->column) - (a->column < b->column);
}

/* Lists the columns whose stem is the first `length` letters of `stem`, and counts them. */
static int64_t columns_of_stem(char **header, int64_t width, const char *stem, size_t length,
                               numbered_column *found) {
  int64_t count = 0;
  for (int64_t j = 0; j < width && length > 0; j++)
    if (stem_length(header[j]) == length && strncasecmp(header[j], stem, length) == 0)
      found[count++] =
          (numbered_column){strtoll(header[j] + strcspn(header[j], "0123456789"), NULL, 10), j};
  return count;
}

matrix table_by_numbers(pool *out, table t, int64_t count) {
  numbered_column *order = NEW(out, numbered_column, t.rows.cols);
  for (int64_t h = t.header_count - 1; h >= 0; h--) {
    char **header = t.headers[h];
    /* Beside another stem, y may name the outputs. */
    size_t length = stem_length(header[0]);
    if (columns_of_stem(header, t.rows.cols, length ? header[0] : "y", length ? length : 1,
                        order) != count)
      continue;
    qsort(order, (size_t)count, sizeof *order, compare_columns);
    bool is_in_order = count == t.rows.cols;
    for (int64_t j = 0; j < count; j++)
      is_in_order &= order[j].column == j;
    if (is_in_order)
      break;
    matrix picked = matrix_unset(out, t.rows.rows, count);
    for (int64_t j = 0; j < count; j++)
      matrix_copy(matrix_cols(picked, j, 1), matrix_cols(t.rows, order[j].column, 1));
    return picked;
  }
  return t.rows;
}

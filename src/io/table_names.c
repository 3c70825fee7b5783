#include "io/table_names.h"

#include "base/call.h"
#include "base/text.h"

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
  for (const char **heading = t.text_headings; found < 0 && *heading; heading++)
    if (likeness(*heading, names) > 1)
      refuse(pool_context(parent), "%s: the column '%.40s' holds more text than numbers", t.name,
             *heading);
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

/* Lists the columns of header h that have the stem of its first, or else y, and returns whether
 * they are `count`. Beside another stem, y may name the outputs. */
static bool numbered_columns(table t, int64_t h, int64_t count, numbered_column *found) {
  char **header = t.headers[h];
  const char *stem = stem_length(header[0]) > 0 ? header[0] : "y1";
  size_t length = stem_length(stem);
  for (int64_t j = 0; j < t.rows.cols; j++)
    if (stem_length(header[j]) == length && strncasecmp(header[j], stem, length) == 0) {
      *found++ =
          (numbered_column){strtoll(header[j] + strcspn(header[j], "0123456789"), NULL, 10), j};
      count--;
    }
  return count == 0;
}

static matrix picked_columns(pool *out, table t, const numbered_column *order, int64_t count) {
  matrix picked = matrix_unset(out, t.rows.rows, count);
  for (int64_t j = 0; j < count; j++)
    matrix_copy(matrix_cols(picked, j, 1), matrix_cols(t.rows, order[j].column, 1));
  return picked;
}

matrix table_by_numbers(pool *out, table t, int64_t count) {
  numbered_column *order = NEW(out, numbered_column, t.rows.cols);
  int64_t h = t.header_count - 1;
  while (h >= 0 && !numbered_columns(t, h, count, order))
    h--;
  if (h < 0)
    return t.rows;
  qsort(order, (size_t)count, sizeof *order, compare_columns);
  bool is_in_order = count == t.rows.cols;
  for (int64_t j = 0; j < count; j++)
    is_in_order &= order[j].column == j;
  return is_in_order ? t.rows : picked_columns(out, t, order, count);
}

/* The length of "k" in "k (m/s)". In "k[2]", the brackets belong to the name. */
static size_t length_before_unit(const char *name) {
  size_t length = strcspn(name, "([");
  if (!name[length] || isdigit((unsigned char)name[length + 1]))
    return strlen(name);
  while (length > 0 && name[length - 1] == ' ')
    length--;
  return length;
}

/* The one column that is most like `name`, or -1. */
static int64_t column_like(char **header, int64_t width, const char *name) {
  size_t length = length_before_unit(name);
  int64_t found = -1;
  int best = 0;
  for (int64_t j = 0; j < width; j++) {
    int match = length == 0 || length_before_unit(header[j]) != length
                    ? 0
                    : !strcmp(header[j], name) + !strncmp(header[j], name, length) +
                          !strncasecmp(header[j], name, length);
    found = match > best ? j : match == best ? -1 : found;
    best = match > best ? match : best;
  }
  return found;
}

int64_t table_exact_column(table t, const char *name) {
  int64_t found = -1;
  for (int64_t h = 0; h < t.header_count && found < 0; h++)
    found = column_like(t.headers[h], t.rows.cols, name);
  return found;
}

static const char *listed(pool *out, const char *const *names, int64_t count) {
  text_buffer list = {.memory = out};
  for (int64_t m = 0; m < count; m++)
    text_append(&list, "%s%s", m > 0 ? ", " : "", names[m]);
  return list.data;
}

matrix table_by_names(pool *out, table t, int64_t count, const char *const *names) {
  numbered_column *order = NEW(out, numbered_column, count);
  const char *missing = names[0];
  bool is_numbered = false, is_misplaced = false;
  for (int64_t h = 0; h < t.header_count && missing; h++) {
    bool *is_taken = NEW(out, bool, t.rows.cols);
    missing = NULL;
    for (int64_t m = 0; m < count; m++) {
      int64_t j = order[m].column = column_like(t.headers[h], t.rows.cols, names[m]);
      if (j < 0 || is_taken[j]) {
        missing = missing ? missing : names[m];
        continue;
      }
      is_taken[j] = true;
      is_misplaced |= j != m || t.rows.cols != count;
    }
    is_numbered |= numbered_columns(t, h, count, NEW(out, numbered_column, t.rows.cols));
  }
  if (!missing)
    return picked_columns(out, t, order, count);
  if (is_numbered)
    return table_by_numbers(out, t, count);
  if (is_misplaced || t.rows.cols != count)
    refuse(pool_context(out), "%s: the header has no column '%.80s'; the variables are %.300s",
           t.name, missing, listed(out, names, count));
  log_note(pool_context(out),
           "note: %s has no column '%.80s', so its columns are taken in this order: %.300s", t.name,
           missing, listed(out, names, count));
  return t.rows;
}

#include "fit/sample_table.h"

#include "io/table.h"
#include "io/table_cells.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

typedef struct {
  enum { VALUE, VARIABLE, IGNORED } kind;
  long long number; /* in a variable's name; it orders them */
} column_role;

/* The line's cells, if there are `count` and none is a number; else null. */
static char **names_in(pool *out, const char *line, int64_t count) {
  char **names = NEW(out, char *, count + 1);
  for (const char *mark = ";|,\t "; *mark; mark++) {
    char *rest = row_content(pool_format(out, "%s", line + strspn(line, "#%/ ")));
    int64_t found = 0;
    double number = 0;
    while (rest && found <= count && (names[found] = next_cell(&rest, *mark)) &&
           !cell_to_number(names[found], &number))
      found++;
    if (found == count && !names[count] && !(rest && next_cell(&rest, *mark)))
      return names;
    names[count] = NULL;
  }
  return NULL;
}

/* The length of "y" in "y12", "y_12" or "y[12] (unit)"; 0 for a name without a number. */
static size_t stem_length(const char *name) {
  size_t length = 0;
  while (isalpha((unsigned char)name[length]) || (unsigned char)name[length] > 127)
    length++;
  return isdigit((unsigned char)name[length + strspn(name + length, "_[({ .-")]) ? length : 0;
}

/* The variables are y1, y2, ..., or else the numbered columns that share the first one's stem, or a
 * lone y in front. A first column without a name is an index. False if the names do not tell. */
static bool roles_from_names(char **names, int64_t count, column_role *roles) {
  int64_t first = !*names[0] && count > 1, variables = 0;
  const char *stem = names[first];
  for (int64_t j = first; j < count; j++)
    if (stem_length(names[j]) == 1 && tolower((unsigned char)*names[j]) == 'y' &&
        tolower((unsigned char)*stem) != 'x')
      stem = names[j];
  size_t length = stem_length(stem);
  for (int64_t j = 0; j < count; j++) {
    bool numbered =
        length > 0 && stem_length(names[j]) == length && strncasecmp(names[j], stem, length) == 0;
    bool lone = length == 0 && j == first && strcasecmp(stem, "y") == 0;
    roles[j].kind = j < first ? IGNORED : numbered || lone ? VARIABLE : VALUE;
    roles[j].number = strtoll(names[j] + strcspn(names[j], "0123456789"), NULL, 10);
    variables += roles[j].kind == VARIABLE;
  }
  return variables > 0 && first + variables < count;
}

/* Tries the lines above the first row of numbers, comments too. */
static bool roles_from_header(pool *scratch, source file, int64_t count, column_role *roles) {
  enum { HEADER_LINES = 100 };
  line_reader lines = lines_open(scratch, file);
  for (char *line; (line = lines_next(&lines)) && lines.number <= HEADER_LINES;) {
    char **names = names_in(scratch, line, count);
    if (names && roles_from_names(names, count, roles))
      return true;
  }
  return false;
}

/* The mean of a column's powers, and the variance of that mean. */
static void column_moment(matrix rows, int64_t j, int power, double moment[2]) {
  moment[0] = moment[1] = 0;
  for (int64_t i = 0; i < rows.rows; i++)
    moment[0] += pow(AT(rows, i, j), power) / (double)rows.rows;
  for (int64_t i = 0; i < rows.rows; i++)
    moment[1] += pow((pow(AT(rows, i, j), power) - moment[0]) / (double)rows.rows, 2);
}

/* All variables have one law, so a column that differs from the first beyond chance is none. */
static bool looks_like_first(matrix rows, int64_t j) {
  const double deviations = 6;
  for (int power = 1; power <= 2; power++) {
    double first[2], other[2];
    column_moment(rows, 0, power, first);
    column_moment(rows, j, power, other);
    if (rows.rows >= 20 && !(fabs(first[0] - other[0]) <= deviations * sqrt(first[1] + other[1])))
      return false;
  }
  return true;
}

static int64_t modes_without_header(exptt_context *context, const char *name, matrix rows) {
  for (int64_t j = 1; j + 1 < rows.cols; j++)
    if (!looks_like_first(rows, j))
      refuse(context,
             "%s: column %" PRId64 " is not spread like column 1, so it is unclear which of the "
             "%" PRId64 " columns are variables; name them y1, y2, ... in a header, or give their "
             "number with --modes",
             name, j + 1, rows.cols);
  log_line(context, "%s: no header names the variables, so the last column is taken as the value",
           name);
  return rows.cols - 1;
}

static column_role *find_roles(pool *out, source file, matrix rows, int64_t modes) {
  exptt_context *context = pool_context(out);
  column_role *roles = NEW(out, column_role, rows.cols);
  if (rows.cols <= imax(modes, 1))
    refuse(context, "%s: expected at least %" PRId64 " columns, for y and a value, found %" PRId64,
           file.name, imax(modes, 1) + 1, rows.cols);
  if (modes == 0 && roles_from_header(out, file, rows.cols, roles))
    return roles;
  modes = modes > 0 ? modes : modes_without_header(context, file.name, rows);
  for (int64_t j = 0; j < rows.cols; j++)
    roles[j] = (column_role){j < modes ? VARIABLE : VALUE, j};
  return roles;
}

/* The mode of the variable in column j. */
static int64_t mode_of(const column_role *roles, int64_t count, int64_t j) {
  int64_t mode = 0;
  for (int64_t i = 0; i < count; i++)
    mode += roles[i].kind == VARIABLE &&
            (roles[i].number < roles[j].number || (roles[i].number == roles[j].number && i < j));
  return mode;
}

exptt_samples *samples_from_table(pool *out, source file, int64_t modes) {
  pool *scratch = pool_new(out);
  matrix rows = table_parse(scratch, file, 0, ALL_ROWS).rows;
  const column_role *roles = find_roles(scratch, file, rows, modes);
  int64_t counts[3] = {0};
  for (int64_t j = 0; j < rows.cols; j++)
    counts[roles[j].kind]++;
  exptt_samples *s =
      samples_new(out, rows.rows, counts[VARIABLE], counts[VALUE] > 1 ? counts[VALUE] : 0,
                  pool_format(scratch, "%s: ", file.name));
  int64_t node = -my_part(pool_context(out), s->nodes).first;
  for (int64_t j = 0; j < rows.cols; j++) {
    if (roles[j].kind == VARIABLE)
      matrix_copy(matrix_cols(s->points, mode_of(roles, rows.cols, j), 1), matrix_cols(rows, j, 1));
    if (roles[j].kind == VALUE && node >= 0 && node < s->values.cols)
      matrix_copy(matrix_cols(s->values, node, 1), matrix_cols(rows, j, 1));
    node += roles[j].kind == VALUE;
  }
  pool_free(scratch);
  return s;
}

#include "fit/sample_table.h"

#include "base/text.h"
#include "fit/law_check.h"
#include "io/table_cells.h"
#include "io/table_names.h"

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

/* The column with this name in any letter case, or with this number; else -1. */
static int64_t column_called(char **header, int64_t count, const char *name) {
  for (int64_t j = 0; header && j < count; j++)
    if (strcmp(header[j], name) == 0)
      return j;
  for (int64_t j = 0; header && j < count; j++)
    if (strcasecmp(header[j], name) == 0)
      return j;
  double number = 0;
  bool counts = text_to_number(name, &number) && number == floor(number);
  return counts && number >= 1 && number <= (double)count ? (int64_t)number - 1 : -1;
}

/* Cuts the first name off `*rest`, a part of `list`. Blanks divide a list that has no comma. */
static char *next_name(char **rest, const char *list, char **header, int64_t count) {
  return next_cell(rest, strchr(list, ',') || column_called(header, count, list) >= 0 ? ',' : ' ');
}

static bool gives_units(char **line, int64_t count) {
  for (int64_t j = 0; j < count; j++)
    if (strchr("([-", *line[j]) || (strchr(line[j], '/') && !strpbrk(line[j], "([")))
      return true;
  return false;
}

/* The names of the columns, or null. Tries the lines above the first row of numbers, comments too,
 * for one that has the first name of `list`, or without a list for one that tells the variables.
 * That sets `told`; otherwise it is the last line of names, and not of units. */
static char **find_header(pool *out, table t, const char *list, column_role *roles, bool *told) {
  int64_t count = t.rows.cols;
  char **header = NULL;
  for (int64_t h = 0; h < t.header_count && !*told; h++) {
    header = t.headers[h];
    char *rest = list ? pool_format(out, "%s", list) : NULL;
    const char *first = list ? next_name(&rest, list, header, count) : NULL;
    *told =
        first ? column_called(header, count, first) >= 0 : roles_from_names(header, count, roles);
    if (!*told && h > 0 && gives_units(header, count))
      header = t.headers[h - 1];
  }
  return header;
}

static void roles_from_list(pool *scratch, const char *file, const char *list, char **header,
                            int64_t count, column_role *roles) {
  for (int64_t j = 0; j < count; j++)
    roles[j].kind = j == 0 && header && !*header[0] ? IGNORED : VALUE;
  int64_t left = count - (roles[0].kind == IGNORED);
  char *rest = pool_format(scratch, "%s", list);
  for (char *name; (name = next_name(&rest, list, header, count));) {
    int64_t j = column_called(header, count, name);
    if (j < 0 || roles[j].kind != VALUE)
      refuse(pool_context(scratch), "%s: fit.inputs names '%.80s'%s", file, name,
             j >= 0 && roles[j].kind == VARIABLE ? " twice"
             : header                            ? ", which is no column of its header"
                      : ", but there is no header; give the columns' numbers, from 1");
    roles[j] = (column_role){VARIABLE, count - left--};
  }
  if (left == 0)
    refuse(pool_context(scratch), "%s: fit.inputs leaves no column for a value", file);
}

/* In theta1, theta2, y1, y2, the y may be observations. They are the variables only if they follow
 * the law, and the columns before them do not. */
static void require_one_reading(pool *scratch, const char *file, matrix rows, char **header,
                                const column_role *roles, law_list laws) {
  int64_t first = roles[0].kind == IGNORED, variable = first;
  while (roles[variable].kind != VARIABLE)
    variable++;
  if (variable == first || stem_length(header[first]) == 0)
    return;
  bool rivals_fail = false, variables_fail = laws.count > 1;
  for (int64_t j = first; j < rows.cols; j++) {
    bool fails = contradicts_law(scratch, matrix_cols(rows, j, 1), laws.laws[0], rows.cols);
    rivals_fail |= fails && j < variable;
    variables_fail |= fails && roles[j].kind == VARIABLE;
  }
  if (variables_fail || !rivals_fail)
    refuse(
        pool_context(scratch),
        "%s: the header is ambiguous: the inputs may be the columns from %.40s on, or those from "
        "%.40s on; name them, as in --inputs %.40s,..., or count the first columns with --modes",
        file, header[first], header[variable], header[first]);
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
             "%" PRId64 " columns are variables; name them y1, y2, ... in a header, list them with "
             "--inputs, or give their number with --modes",
             name, j + 1, rows.cols);
  log_line(context, "%s: no header names the variables, so the last column is taken as the value",
           name);
  return rows.cols - 1;
}

/* Sets `roles`, and returns the header or null. */
static char **find_roles(pool *out, table file, input_choice choice, column_role *roles) {
  matrix rows = file.rows;
  exptt_context *context = pool_context(out);
  bool told = false;
  char **header = find_header(out, file, choice.names, roles, &told);
  int64_t modes =
      choice.modes > 0 || told || choice.laws.count == 1 ? choice.modes : choice.laws.count;
  if (rows.cols <= imax(modes, 1))
    refuse(context, "%s: expected at least %" PRId64 " columns, for y and a value, found %" PRId64,
           file.name, imax(modes, 1) + 1, rows.cols);
  if (choice.names) {
    roles_from_list(out, file.name, choice.names, header, rows.cols, roles);
  } else if (told && modes == 0) {
    require_one_reading(out, file.name, rows, header, roles, choice.laws);
  } else {
    modes = modes > 0 ? modes : modes_without_header(context, file.name, rows);
    for (int64_t j = 0; j < rows.cols; j++)
      roles[j] = (column_role){j < modes ? VARIABLE : VALUE, j};
  }
  return header;
}

/* The mode of the variable in column j. */
static int64_t mode_of(const column_role *roles, int64_t count, int64_t j) {
  int64_t mode = 0;
  for (int64_t i = 0; i < count; i++)
    mode += roles[i].kind == VARIABLE &&
            (roles[i].number < roles[j].number || (roles[i].number == roles[j].number && i < j));
  return mode;
}

exptt_samples *samples_from_table(pool *out, source file, input_choice choice) {
  pool *scratch = pool_new(out);
  table whole = table_parse(scratch, file, 0, ALL_ROWS);
  matrix rows = whole.rows;
  column_role *roles = NEW(scratch, column_role, rows.cols);
  char **header = find_roles(scratch, whole, choice, roles);
  int64_t counts[3] = {0};
  for (int64_t j = 0; j < rows.cols; j++)
    counts[roles[j].kind]++;
  exptt_samples *s =
      samples_new(out, rows.rows, counts[VARIABLE], counts[VALUE] > 1 ? counts[VALUE] : 0,
                  pool_format(scratch, "%s: ", file.name));
  s->names = NEW(s->memory, const char *, s->points.cols);
  s->has_header = header;
  int64_t node = -my_part(pool_context(out), s->nodes).first;
  for (int64_t j = 0; j < rows.cols; j++) {
    if (roles[j].kind == VARIABLE) {
      int64_t m = mode_of(roles, rows.cols, j);
      matrix_copy(matrix_cols(s->points, m, 1), matrix_cols(rows, j, 1));
      s->names[m] = header && *header[j] ? pool_format(s->memory, "%s", header[j])
                                         : pool_format(s->memory, "%" PRId64, j + 1);
    }
    if (roles[j].kind == VALUE && node >= 0 && node < s->values.cols)
      matrix_copy(matrix_cols(s->values, node, 1), matrix_cols(rows, j, 1));
    node += roles[j].kind == VALUE;
  }
  pool_free(scratch);
  return s;
}

/* One pass finds the separator, one counts the rows, and one reads them. */
#include "io/table.h"

#include "base/call.h"
#include "io/table_cells.h"

#include <exptt/files.h>
#include <inttypes.h>
#include <string.h>

typedef struct {
  pool *scratch;
  line_reader lines;
  char separator;
  /* The first lines with a decimal point, a decimal comma, and a comma that cannot group digits. */
  int64_t point_line, comma_line, sure_comma_line;
} table_reader;

typedef struct {
  int64_t cells, numbers, data;
} row_census;

static char *next_row(line_reader *lines) {
  for (char *line = lines_next(lines); line; line = lines_next(lines))
    if (row_content(line))
      return line;
  return NULL;
}

static row_census census(pool *parent, const char *row, char separator) {
  pool *scratch = pool_new(parent);
  row_census found = {0};
  char *rest = pool_format(scratch, "%s", row);
  for (char *cell = next_cell(&rest, separator); cell; cell = next_cell(&rest, separator)) {
    double number = 0;
    found.cells++;
    found.numbers += cell_to_number(cell, &number);
    found.data += cell_is_data(cell);
  }
  pool_free(scratch);
  return found;
}

/* That of the first row of numbers alone. Failing that, the first mark of the last row. */
static char find_separator(pool *scratch, line_reader lines) {
  char likely = ' ';
  for (char *row = next_row(&lines); row; row = next_row(&lines)) {
    likely = 0;
    for (const char *mark = ";|, "; *mark; mark++) {
      if (*mark != ' ' && !strchr(row, *mark))
        continue;
      row_census found = census(scratch, row, *mark);
      if (found.numbers == found.cells)
        return *mark;
      if (!likely)
        likely = *mark;
    }
  }
  return likely;
}

/* Passes titles and headers: rows in which most cells are no data. Returns the next one's width. */
static int64_t skip_headers(table_reader *reader) {
  for (;;) {
    line_reader ahead = reader->lines;
    const char *row = next_row(&ahead);
    if (!row)
      refuse(pool_context(reader->scratch), "%s: the table has no row of numbers", ahead.text.name);
    row_census found = census(reader->scratch, row, reader->separator);
    if (2 * found.data >= found.cells)
      return found.cells;
    reader->lines = ahead;
  }
}

static _Noreturn void refuse_line(const table_reader *reader, int64_t line, const char *cause) {
  refuse(pool_context(reader->scratch), "%s:%" PRId64 ": %s", reader->lines.text.name, line, cause);
}

static double read_cell(table_reader *reader, const char *cell, int64_t column) {
  int64_t line = reader->lines.number;
  double number = 0;
  if (!cell_to_number(cell, &number))
    refuse_line(reader, line,
                pool_format(reader->scratch,
                            *cell ? "column %" PRId64 " is '%.60s', which is not a finite number"
                                  : "column %" PRId64 " is empty%s",
                            column + 1, cell));
  if (!reader->point_line && strchr(cell, '.'))
    reader->point_line = line;
  if (!reader->sure_comma_line && strchr(cell, ',')) {
    reader->comma_line = reader->comma_line ? reader->comma_line : line;
    reader->sure_comma_line = reader->separator == ';' || !comma_may_group(cell) ? line : 0;
  }
  return number;
}

/* `values` is null for the row of another process, which is only checked. */
static void read_row(table_reader *reader, char *rest, int64_t columns, double *values) {
  int64_t count = 0;
  for (char *cell; (cell = next_cell(&rest, reader->separator)); count++) {
    double number = read_cell(reader, cell, count);
    if (values && count < columns)
      values[count] = number;
  }
  bool split_numbers = reader->separator == ',' && count > columns && !reader->point_line;
  if (count != columns)
    refuse_line(reader, reader->lines.number,
                pool_format(reader->scratch, "expected %" PRId64 " column%s, found %" PRId64 "%s",
                            columns, columns == 1 ? "" : "s", count,
                            split_numbers ? "; with decimal commas, separate the columns by "
                                            "semicolons, or write decimal points"
                                          : ""));
}

static void require_one_decimal_mark(const table_reader *reader) {
  if (reader->comma_line && reader->point_line)
    refuse_line(reader, reader->comma_line,
                pool_format(reader->scratch,
                            "a number has a comma, and one on line %" PRId64
                            " has a point; use one decimal mark, and none for thousands",
                            reader->point_line));
  if (reader->comma_line && !reader->sure_comma_line)
    refuse_line(reader, reader->comma_line,
                "the comma may mark decimals or thousands; write decimal points, and no mark for "
                "thousands");
}

table table_parse(pool *out, source file, int64_t columns, row_share share) {
  pool *scratch = pool_new(out);
  table_reader reader = {.scratch = scratch, .lines = lines_open(scratch, file)};
  reader.separator = find_separator(scratch, reader.lines);
  int64_t width = skip_headers(&reader), total = 0;
  columns = columns > 0 ? columns : width;
  for (line_reader ahead = reader.lines; next_row(&ahead);)
    total++;
  /* More numbers than bytes: some row is short, and only the place remains to be found. */
  bool possible = total <= reader.lines.text.length / imax(columns, 1);
  range kept = share == MY_ROWS ? my_part(pool_context(out), total) : (range){0, total};
  table result = {matrix_unset(out, possible ? kept.count : 0, columns), total};
  for (int64_t i = -kept.first; i < total - kept.first; i++)
    read_row(&reader, next_row(&reader.lines), columns,
             i >= 0 && i < result.rows.rows ? matrix_row(result.rows, i) : NULL);
  require_one_decimal_mark(&reader);
  pool_free(scratch);
  return result;
}

char **table_names_in(pool *out, const char *line, int64_t count) {
  char **names = NEW(out, char *, count + 1);
  for (const char *mark = ";|,\t "; *mark; mark++) {
    char *rest = row_content(pool_format(out, "%s", line + strspn(line, "#%/ ")));
    int64_t found = 0;
    double number = 0;
    while (rest && found <= count && (names[found] = next_cell(&rest, *mark)) &&
           !cell_to_number(names[found], &number))
      found++;
    if (found > 0 && found == count && !names[count] && !(rest && next_cell(&rest, *mark)))
      return names;
    names[count] = NULL;
  }
  return NULL;
}

char **table_header(pool *out, source file, int64_t columns) {
  line_reader lines = lines_open(out, file);
  char **header = NULL;
  for (char *line; (line = lines_next(&lines)) && lines.number <= HEADER_LINES;) {
    char **names = table_names_in(out, line, columns);
    header = names ? names : header;
    if (!names && row_content(line) && strchr("+-.0123456789", line[strspn(line, " \t\"")]))
      break;
  }
  return header;
}

table table_read(pool *out, const char *path, int64_t columns, row_share share) {
  pool *scratch = pool_new(out);
  table result = table_parse(out, source_open(scratch, path), columns, share);
  pool_free(scratch);
  return result;
}

struct exptt_table {
  pool *memory;
  matrix rows;
};

exptt_status exptt_table_read(exptt_context *context, const char *path, int64_t columns,
                              exptt_table **result) {
  COLLECTIVE_CALL(call, context);
  REQUIRE_ARGUMENT(context, path);
  REQUIRE_ARGUMENT(context, result);
  pool *memory = pool_new(call.memory);
  exptt_table *made = NEW(memory, exptt_table, 1);
  *made = (exptt_table){memory, table_read(memory, path, columns, ALL_ROWS).rows};
  return HAND_OVER(call, made, result);
}

const double *exptt_table_values(const exptt_table *numbers, int64_t *rows, int64_t *columns) {
  matrix values = numbers ? numbers->rows : (matrix){0};
  if (rows)
    *rows = values.rows;
  if (columns)
    *columns = values.cols;
  return values.data;
}

void exptt_table_destroy(exptt_table **numbers) {
  DESTROY_HANDLE(numbers);
}

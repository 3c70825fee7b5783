#include "io/table.h"

#include "base/call.h"
#include "io/table_cells.h"
#include "io/table_layout.h"
#include "io/table_names.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

typedef struct {
  pool *scratch;
  table_layout layout;
  /* The first lines with a decimal point, a decimal comma, and a comma that cannot group digits. */
  int64_t point_line, comma_line, sure_comma_line;
} table_reader;

static _Noreturn void refuse_line(const table_reader *reader, int64_t line, const char *cause) {
  refuse(pool_context(reader->scratch), "%s:%" PRId64 ": %s", reader->layout.lines.text.name, line,
         cause);
}

static double read_cell(table_reader *reader, const char *cell, int64_t column) {
  int64_t line = reader->layout.lines.number;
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
    reader->sure_comma_line = reader->layout.separator == ';' || !comma_may_group(cell) ? line : 0;
  }
  return number;
}

/* A spreadsheet's row of totals would pass for a well of that name. */
static void refuse_summary(const table_reader *reader, const char *label) {
  static const char *const summaries[] = {"total", "totals", "subtotal", "grand total",
                                          "sum",   "mean",   "average"};
  for (int64_t i = 0; i < LENGTH(summaries); i++)
    if (strncasecmp(label, summaries[i], strlen(summaries[i])) == 0 &&
        strchr(":", label[strlen(summaries[i])]))
      refuse_line(reader, reader->layout.lines.number,
                  pool_format(reader->scratch, "the row '%s' seems to sum up the others; remove it",
                              label));
}

/* `values` is null for the row of another process, which is only checked. */
static void read_row(table_reader *reader, char *rest, int64_t columns, double *values) {
  const table_layout *layout = &reader->layout;
  int64_t count = 0, place = 0;
  for (char *cell; (cell = next_cell(&rest, layout->separator)); place++) {
    if (place == 0 && layout->is_skipped[place])
      refuse_summary(reader, cell);
    if (place < layout->width && layout->is_skipped[place])
      continue;
    double number = read_cell(reader, cell, place);
    if (values && count < columns)
      values[count] = number;
    count++;
  }
  bool split_numbers = layout->separator == ',' && count > columns && !reader->point_line;
  if (count != columns)
    refuse_line(reader, layout->lines.number,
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
  table_reader reader = {scratch, .layout = layout_of_table(out, scratch, file)};
  table_layout *layout = &reader.layout;
  int64_t total = layout->rows;
  columns = columns > 0 ? columns : layout->columns;
  /* More numbers than bytes: some row is short, and only the place remains to be found. */
  bool possible = total <= layout->lines.text.length / imax(columns, 1);
  range kept = share == MY_ROWS ? my_part(pool_context(out), total) : (range){0, total};
  table result = {file.name,
                  matrix_unset(out, possible ? kept.count : 0, columns),
                  total,
                  layout->headers,
                  columns == layout->columns ? layout->header_count : 0,
                  layout->text_headings};
  for (int64_t i = -kept.first; i < total - kept.first; i++)
    read_row(&reader, next_row(&layout->lines), columns,
             i >= 0 && i < result.rows.rows ? matrix_row(result.rows, i) : NULL);
  require_one_decimal_mark(&reader);
  pool_free(scratch);
  return result;
}

table table_read(pool *out, const char *path, row_share share) {
  pool *scratch = pool_new(out);
  table result = table_parse(out, source_open(scratch, path), 0, share);
  pool_free(scratch);
  return result;
}

matrix table_read_columns(pool *out, const char *path, int64_t count, const char *const *names) {
  pool *scratch = pool_new(out);
  source file = source_open(scratch, path);
  matrix rows = {0};
  /* Further columns may stand beside named ones. Without names, the first row has the fault. */
  if (layout_of_table(scratch, scratch, file).header_count > 0) {
    table t = table_parse(out, file, 0, ALL_ROWS);
    rows = names ? table_by_names(out, t, count, names) : table_by_numbers(out, t, count);
  }
  if (rows.cols != count)
    rows = table_parse(out, file, count, ALL_ROWS).rows;
  pool_free(scratch);
  return rows;
}

struct exptt_table {
  pool *memory;
  matrix rows;
};

exptt_table *table_handle(pool *memory, matrix rows) {
  return pool_copy(memory, &(exptt_table){memory, rows}, 1, sizeof(exptt_table));
}

exptt_status exptt_table_read(exptt_context *context, const char *path, int64_t columns,
                              exptt_table **result) {
  COLLECTIVE_CALL(call, context);
  REQUIRE_ARGUMENT(context, path);
  REQUIRE_ARGUMENT(context, result);
  pool *memory = pool_new(call.memory);
  matrix rows = columns > 0 ? table_read_columns(memory, path, columns, NULL)
                            : table_read(memory, path, ALL_ROWS).rows;
  return HAND_OVER(call, table_handle(memory, rows), result);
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

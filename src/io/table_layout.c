#include "io/table_layout.h"

#include "base/call.h"
#include "io/table_cells.h"

#include <string.h>
#include <strings.h>

enum { HEADER_LINES = 100 }; /* so many lines of names are kept */

/* The headings of columns that name or number the rows, but for letter case and the marks between
 * words: one of LABELS, or a thing with a kind of label after it, as in "Well ID". */
static const char *const LABELS[] = {"index",   "id",     "no.",       "nr",       "row",
                                     "name",    "label",  "well",      "borehole", "piezometer",
                                     "station", "sensor", "unnamed: 0"};
static const char *const THINGS[] = {"well", "borehole", "piezometer", "station", "sensor",
                                     "site", "point",    "sample",     "run",     "eval"};
static const char *const KINDS[] = {"id", "name", "no", "no.", "nr", "nr.", "number", "index"};

typedef struct {
  int64_t cells, numbers, data;
  bool counts_columns; /* ",0,1,2", which pandas writes for columns without names */
} row_census;

char *next_row(line_reader *lines) {
  for (char *line = lines_next(lines); line; line = lines_next(lines))
    if (row_content(line))
      return line;
  return NULL;
}

static row_census census(pool *parent, const char *row, char separator) {
  pool *scratch = pool_new(parent);
  row_census found = {.counts_columns = true};
  char *rest = pool_format(scratch, "%s", row);
  for (char *cell = next_cell(&rest, separator); cell; cell = next_cell(&rest, separator)) {
    double number = -1;
    found.numbers += cell_to_number(cell, &number);
    found.data += cell_is_data(cell);
    found.counts_columns &=
        found.cells == 0 ? !*cell : number == (double)found.cells - 1 && !strpbrk(cell, ".,");
    found.cells++;
  }
  pool_free(scratch);
  return found;
}

/* That of the first row of numbers alone. Failing that, the mark that gives the last row the most
 * numbers; blanks only if no other gives it any, since text has blanks too. */
static char find_separator(pool *scratch, line_reader lines, const char *last) {
  for (char *row = next_row(&lines); row; row = next_row(&lines))
    for (const char *mark = ";|, "; *mark; mark++) {
      if (*mark != ' ' && !strchr(row, *mark))
        continue;
      row_census found = census(scratch, row, *mark);
      if (found.numbers == found.cells)
        return *mark;
    }
  char likely = ' ';
  int64_t most = 0;
  for (const char *mark = ";|\t,"; *mark; mark++) {
    int64_t numbers = census(scratch, last, *mark).numbers;
    if (numbers > most)
      likely = *mark;
    most = imax(most, numbers);
  }
  return likely;
}

/* Passes titles and headers: rows in which most cells are no data, if as many are not counted as
 * the last row has of text. Returns the next row's width. */
static int64_t skip_headers(pool *scratch, table_layout *layout, const char *last,
                            bool *has_index) {
  row_census model = census(scratch, last, layout->separator);
  for (;;) {
    line_reader ahead = layout->lines;
    const char *row = next_row(&ahead);
    if (!row)
      refuse(pool_context(scratch), "%s: the table has no row of numbers", ahead.text.name);
    row_census found = census(scratch, row, layout->separator);
    if (found.data > 0 && 2 * found.data >= found.cells - (model.cells - model.data) &&
        (!found.counts_columns || *has_index))
      return found.cells;
    *has_index |= found.counts_columns;
    layout->lines = ahead;
  }
}

/* Counts the rows. A column is text if it has more of that than of data. Remarks at the end of some
 * rows make the table wider than the first. */
static void find_text_columns(pool *scratch, table_layout *layout, int64_t longest) {
  int64_t *excess = NEW(scratch, int64_t, longest + 1);
  line_reader ahead = layout->lines;
  for (char *rest; (rest = next_row(&ahead)); layout->rows++) {
    int64_t j = 0;
    for (char *cell; (cell = next_cell(&rest, layout->separator)); j++)
      excess[j] += cell_is_data(cell) || cell_is_adorned_number(cell) ? -1 : *cell != '\0';
  }
  while (layout->width <= longest && excess[layout->width] > 0)
    layout->width++;
  layout->is_skipped = NEW(scratch, bool, layout->width);
  for (int64_t j = 0; j < layout->width; j++)
    layout->is_skipped[j] = excess[j] > 0;
}

/* How many names a header may have, and how many columns come before its first. */
typedef struct {
  int64_t least, most, unnamed;
  const char *marks; /* the separators to try */
} header_shape;

/* (width): the line's cells, padded with empty ones, if they fit the shape and none is a number;
 * else null. */
static char **names_in(pool *out, const char *line, int64_t width, header_shape shape) {
  pool *memory = pool_new(out);
  for (const char *mark = shape.marks; *mark && (int64_t)strlen(line) + 1 >= shape.least; mark++) {
    char **names = NEW(memory, char *, width), *empty = pool_format(memory, "%s", ""), *cell = NULL;
    const char *start = line + strspn(line, "#%/ ");
    char *rest = row_content(pool_format(memory, "%s", start));
    int64_t found = shape.unnamed + (rest && *mark == '\t' && *start == '\t');
    for (int64_t j = 0; j < width; j++)
      names[j] = empty;
    double number = 0;
    while ((cell = next_cell(&rest, *mark)) && !cell_to_number(cell, &number)) {
      /* Between blanks, the unit of "x (m)" is a cell of its own; "y (1)" has none. */
      if (*mark == ' ' && strspn(cell, "([") > 0 && cell[strspn(cell, "([0123456789])")])
        continue;
      if (found++ < width)
        names[found - 1] = cell;
    }
    if (!cell && found >= shape.least && found <= shape.most)
      return names;
    pool_clear(memory);
  }
  pool_free(memory);
  return NULL;
}

/* A header in the rows' own separator may name further columns, which are empty, or leave out last
 * ones of text. R's has no name for the first, whose cells it quotes. */
static char **uneven_names_in(pool *out, const table_layout *layout, const char *line,
                              const char *row) {
  int64_t width = layout->width, needed = width;
  while (needed > 1 && layout->is_skipped[needed - 1])
    needed--;
  const char marks[] = {layout->separator == ' ' && strchr(row, '\t') ? '\t' : layout->separator,
                        0};
  char **names = NULL;
  if (strchr(line, *marks))
    names = names_in(out, line, width,
                     (header_shape){needed, *marks == ' ' ? width : INT64_MAX, 0, marks});
  if (!names && *line == '"' && *row == '"')
    names = names_in(out, line, width, (header_shape){width, width, 1, marks});
  return names;
}

static void find_headers(pool *out, table_layout *layout, line_reader lines) {
  layout->headers = NEW(out, char **, HEADER_LINES);
  line_reader first_row = layout->lines;
  const char *row = pool_format(out, "%s", next_row(&first_row));
  char ***uneven = NEW(out, char **, HEADER_LINES);
  int64_t uneven_count = 0;
  while (lines.number + 1 < first_row.number && layout->header_count < HEADER_LINES) {
    const char *line = lines_next(&lines);
    char **names = names_in(out, line, layout->width,
                            (header_shape){layout->width, layout->width, 0, ";|,\t "});
    if (names)
      layout->headers[layout->header_count++] = names;
    else if (!line[strspn(line, " \t,;|")]) /* what stands apart from the rows is a title */
      uneven_count = 0;
    else if (line[strspn(line, " \t")] != '#' && uneven_count < HEADER_LINES &&
             (names = uneven_names_in(out, layout, line, row)))
      uneven[uneven_count++] = names;
  }
  if (layout->header_count == 0) {
    layout->headers = uneven;
    layout->header_count = uneven_count;
  }
}

static void list_text_headings(pool *out, table_layout *layout) {
  const char **next = layout->text_headings =
      NEW(out, const char *, layout->header_count * layout->width + 1);
  for (int64_t h = 0; h < layout->header_count; h++)
    for (int64_t j = 0; j < layout->width; j++)
      if (layout->is_skipped[j])
        *next++ = layout->headers[h][j];
}

static bool is_among(const char *word, const char *const *words, int64_t count) {
  while (count > 0 && strcasecmp(word, words[count - 1]) != 0)
    count--;
  return count > 0;
}

static bool heads_labels(const char *heading) {
  for (int64_t i = 0; i < LENGTH(THINGS); i++) {
    size_t length = strlen(THINGS[i]);
    if (strncasecmp(heading, THINGS[i], length) == 0 &&
        is_among(heading + length + strspn(heading + length, " _-."), KINDS, LENGTH(KINDS)))
      return true;
  }
  return is_among(heading, LABELS, LENGTH(LABELS));
}

/* Below the first header, a row of units may leave its first cell empty. */
static bool is_label(const table_layout *layout, int64_t j) {
  bool is_named = j > 0 || layout->header_count == 0;
  for (int64_t h = 0; h < layout->header_count; h++) {
    is_named |= *layout->headers[h][j] != '\0';
    if (heads_labels(layout->headers[h][j]))
      return true;
  }
  return !is_named;
}

static void skip_labels(table_layout *layout, bool has_index) {
  for (int64_t j = 0; j < layout->width; j++)
    layout->columns += !layout->is_skipped[j];
  for (int64_t j = 0; j < layout->width && layout->columns > 1; j++)
    if (!layout->is_skipped[j] && (is_label(layout, j) || (j == 0 && has_index))) {
      layout->is_skipped[j] = true;
      layout->columns--;
    }
  for (int64_t h = 0; h < layout->header_count; h++)
    for (int64_t j = 0, kept = 0; j < layout->width; j++)
      if (!layout->is_skipped[j])
        layout->headers[h][kept++] = layout->headers[h][j];
}

table_layout layout_of_table(pool *out, pool *scratch, source file) {
  line_reader start = lines_open(scratch, file), ahead = start, before_last = start;
  int64_t longest = 0;
  for (line_reader before = ahead; next_row(&ahead); before = ahead) {
    before_last = strpbrk(ahead.line, "0123456789") ? before : before_last;
    longest = imax(longest, ahead.capacity);
  }
  const char *last = next_row(&before_last);
  last = pool_format(scratch, "%s", last ? last : "");
  table_layout layout = {start, .separator = find_separator(scratch, start, last)};
  bool has_index = false;
  layout.width = skip_headers(scratch, &layout, last, &has_index);
  find_text_columns(scratch, &layout, longest);
  find_headers(out, &layout, start);
  list_text_headings(out, &layout);
  skip_labels(&layout, has_index);
  if (layout.columns == 0)
    refuse(pool_context(out), "%s: the table has no column of numbers", file.name);
  return layout;
}

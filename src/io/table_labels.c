#include "io/table_labels.h"

#include "base/call.h"
#include "io/table_cells.h"
#include "io/table_layout.h"

#include <stdlib.h>
#include <strings.h>

/* Only so many of a table's first columns of labels are compared. */
enum { LABEL_COLUMNS = 8 };

typedef struct {
  const char *text;
  int64_t row;
} label;

typedef struct {
  int64_t rows, count;
  label *columns[LABEL_COLUMNS]; /* each (rows), sorted */
} label_set;

static int compare_labels(const void *a, const void *b) {
  return strcasecmp(((const label *)a)->text, ((const label *)b)->text);
}

static label_set headings_of(pool *out, table_layout layout) {
  label_set all = {layout.columns, imin(layout.header_count, LABEL_COLUMNS), {0}};
  for (int64_t k = 0; k < all.count; k++) {
    all.columns[k] = NEW(out, label, all.rows);
    for (int64_t j = 0; j < all.rows; j++)
      all.columns[k][j] = (label){layout.headers[k][j], j};
  }
  return all;
}

static label_set skipped_cells_of(pool *out, table_layout layout) {
  label_set all = {.rows = layout.rows};
  for (int64_t j = 0; j < layout.width && all.count < LABEL_COLUMNS; j++)
    if (layout.is_skipped[j])
      all.columns[all.count++] = NEW(out, label, all.rows);
  for (int64_t i = 0; i < all.rows; i++) {
    char *rest = next_row(&layout.lines);
    for (int64_t j = 0, k = 0; k < all.count; j++) {
      const char *cell = next_cell(&rest, layout.separator);
      if (layout.is_skipped[j])
        all.columns[k++][i] = (label){pool_format(out, "%s", cell ? cell : ""), i};
    }
  }
  return all;
}

/* Only the lists in which no label repeats. */
static label_set labels_of(pool *out, source file, label_direction direction) {
  label_set all =
      (direction == OF_ROWS ? skipped_cells_of : headings_of)(out, layout_of_table(out, out, file));
  label_set distinct = {.rows = all.rows};
  for (int64_t k = 0; k < all.count; k++) {
    label *column = all.columns[k];
    qsort(column, (size_t)all.rows, sizeof *column, compare_labels);
    int64_t i = 1;
    while (i < all.rows && compare_labels(&column[i - 1], &column[i]) != 0)
      i++;
    if (i == all.rows)
      distinct.columns[distinct.count++] = column;
  }
  return distinct;
}

typedef struct {
  int64_t moved;       /* labels that both columns have, but in different rows */
  const char *missing; /* one that only the model has */
} pairing;

static pairing pair_rows(const label *column, const label *model, int64_t count, int64_t *rows) {
  pairing found = {0};
  for (int64_t i = 0; i < count; i++) {
    const label *twin = bsearch(&model[i], column, (size_t)count, sizeof *column, compare_labels);
    if (!twin) {
      found.missing = model[i].text;
      continue;
    }
    rows[model[i].row] = twin->row;
    found.moved += twin->row != model[i].row;
  }
  return found;
}

const int64_t *table_order_by_labels(pool *out, source file, label_direction direction,
                                     source model) {
  pool *scratch = pool_new(out);
  label_set own = labels_of(scratch, file, direction), wanted = labels_of(scratch, model, OF_ROWS);
  int64_t *rows = NEW(out, int64_t, own.rows);
  bool is_paired = false, have_names = false;
  /* From the right, since a first column may only count the rows. */
  for (int64_t a = own.count - 1; a >= 0 && own.rows == wanted.rows; a--)
    for (int64_t b = wanted.count - 1; b >= 0 && !is_paired; b--) {
      pairing found = pair_rows(own.columns[a], wanted.columns[b], own.rows, rows);
      is_paired = !found.missing;
      /* Counts from 0 and from 1 share most of their numbers too. */
      bool is_name = found.missing && !cell_is_data(found.missing);
      have_names |= is_name && !cell_is_data(own.columns[a][0].text);
      if (is_name && found.moved > 0)
        refuse(pool_context(out),
               "%s lacks the name '%.80s' of %s, and has others in another order", file.name,
               found.missing, model.name);
    }
  if (!is_paired && have_names && direction == OF_ROWS)
    log_note(pool_context(out),
             "note: %s and %s have different names, so their rows go by their order", file.name,
             model.name);
  pool_free(scratch);
  return is_paired ? rows : NULL;
}

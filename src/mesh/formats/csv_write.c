/* A row for each node: its coordinates, and then the fields. They wait in memory for the last. */
#include "mesh/formats/field_file.h"
#include "mesh/geometry.h"

#include <stdio.h>

enum { NUMBER_LETTERS = 26 }; /* of "%.17g", with its separator */

typedef struct kept_column {
  struct kept_column *before;
  int64_t index;
  matrix values;
} kept_column;

/* The state is the last column, and the header is pending. */
static void add_field(field_file *file, const char *name, matrix column) {
  kept_column *last = file->state;
  text_append(&file->pending, "%s%s", last ? "," : "", name);
  kept_column kept = {last, last ? last->index + 1 : 0, matrix_clone(file->memory, column)};
  file->state = pool_copy(file->memory, &kept, 1, sizeof kept);
}

static void begin(field_file *file, const exptt_mesh *mesh) {
  static const char *const axes[] = {"x", "y", "z"};
  matrix places = mesh_node_places(file->memory, mesh_to_show(file, mesh));
  for (int64_t axis = 0; axis < imin(places.cols, 3); axis++)
    add_field(file, mesh ? axes[axis] : "node", matrix_cols(places, axis, 1));
}

static const char *format_rows(pool *out, void *data, matrix rows) {
  (void)data;
  char *text = NEW(out, char, rows.rows *rows.cols *NUMBER_LETTERS + 1), *end = text;
  for (int64_t i = 0; i < rows.rows; i++)
    for (int64_t j = 0; j < rows.cols; j++)
      end +=
          snprintf(end, NUMBER_LETTERS, "%.17g%c", AT(rows, i, j), j + 1 < rows.cols ? ',' : '\n');
  return text;
}

static void finish(field_file *file) {
  const kept_column *kept = file->state;
  matrix rows = matrix_unset(file->memory, kept->values.rows, kept->index + 1);
  for (; kept; kept = kept->before)
    matrix_copy(matrix_cols(rows, kept->index, 1), kept->values);
  text_append(&file->pending, "\n");
  output_append(file->text, file->pending.data);
  output_append_rows(file->memory, file->text, rows, format_rows, NULL);
  output_append(file->text, file->missed ? "# not converged\n" : "");
}

const field_format csv_format = {.begin = begin, .add_field = add_field, .finish = finish};

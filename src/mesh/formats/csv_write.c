/* A row for each node: its coordinates, and then the fields. They wait in memory for the last. */
#include "base/text.h"
#include "io/output_rows.h"
#include "mesh/formats/field_file.h"
#include "mesh/geometry.h"

#include <stdio.h>

enum { NUMBER_LETTERS = 26 }; /* of "%.17g", with its separator */

typedef struct kept_column {
  struct kept_column *before;
  matrix values;
} kept_column;

typedef struct {
  pool *memory;
  output *destination;
  text_buffer header;
  kept_column *last;
  int64_t count;
} csv_file;

static void add_field(field_file *target, const char *name, matrix column) {
  csv_file *file = target->state;
  text_append(&file->header, "%s%s", file->count++ > 0 ? "," : "", name);
  kept_column kept = {file->last, matrix_clone(file->memory, column)};
  file->last = pool_copy(file->memory, &kept, 1, sizeof kept);
}

static void begin(field_file *target, const exptt_mesh *mesh) {
  static const char *const axes[] = {"x", "y", "z"};
  pool *out = target->memory;
  csv_file made = {out, output_begin(out, target->path), .header = {.memory = out}};
  target->state = pool_copy(out, &made, 1, sizeof made);
  matrix places = mesh_node_places(out, mesh ? mesh : points_in_a_row(out, target->nodes));
  for (int64_t axis = 0; axis < imin(places.cols, 3); axis++)
    add_field(target, mesh ? axes[axis] : "node", matrix_cols(places, axis, 1));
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

static void commit(field_file *target) {
  csv_file *file = target->state;
  matrix rows = matrix_unset(file->memory, file->last->values.rows, file->count);
  for (const kept_column *kept = file->last; kept; kept = kept->before)
    matrix_copy(matrix_cols(rows, --file->count, 1), kept->values);
  text_append(&file->header, "\n");
  output_append(file->destination, file->header.data);
  output_append_rows(file->memory, file->destination, rows, format_rows, NULL);
  output_append(file->destination, target->missed ? "# not converged\n" : "");
  output_commit(file->destination);
}

const field_format csv_format = {.begin = begin, .add_field = add_field, .commit = commit};

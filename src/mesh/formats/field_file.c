#include "mesh/formats/field_file.h"

#include "base/progress_meter.h"
#include "io/endings.h"

#include <inttypes.h>

enum { SERIES_BATCH = 8 }; /* the columns in a line of the cache are picked out together */

static const field_format *const formats[] = {[ENDING_HDF5] = &xdmf_format,
                                              [ENDING_XDMF] = &xdmf_format,
                                              [ENDING_VTU] = &vtu_format,
                                              [ENDING_CSV] = &csv_format};

field_file *field_file_create(pool *out, const char *path, const exptt_mesh *mesh, int64_t nodes,
                              const exptt_settings *settings) {
  file_ending ending = known_ending(pool_context(out), path);
  pool *memory = pool_new(out);
  field_file *file = NEW(memory, field_file, 1);
  *file = (field_file){memory, formats[ending], path,
                       nodes,  settings,        .on_cells = mesh && mesh->element == P0};
  file->text = ending == ENDING_HDF5 ? NULL : output_begin(memory, path);
  file->pending.memory = memory;
  file->format->begin(file, mesh);
  return file;
}

void field_file_add(field_file *file, const char *name, matrix column) {
  file->format->add_field(file, name, column);
}

/* Of two files, neither replaces an earlier one before both are written. */
void field_file_commit(field_file *file) {
  file->format->finish(file);
  if (file->text)
    output_flush(file->text);
  if (file->data)
    hdf_commit(file->data);
  if (file->text)
    output_commit(file->text);
  pool_free(file->memory);
}

void field_file_add_series(field_file *file, const char *name, int64_t done, matrix columns) {
  progress_meter loop =
      meter_begin(pool_context(file->memory), pool_format(file->memory, "writing /%s", name),
                  (double)columns.cols);
  pool *scratch = pool_new(file->memory);
  matrix batch = matrix_unset(scratch, imin(columns.cols, SERIES_BATCH), columns.rows);
  for (int64_t i = 0; i < columns.cols; i++) {
    if (i % SERIES_BATCH == 0)
      matrix_copy_transposed(batch, matrix_cols(columns, i, imin(SERIES_BATCH, columns.cols - i)));
    field_file_add(file, pool_format(file->memory, "%s_%" PRId64, name, done + i + 1),
                   matrix_of_row(batch, i % SERIES_BATCH, columns.rows, 1));
    meter_at(&loop, (double)i + 1);
  }
  meter_end(&loop);
  pool_free(scratch);
}

const exptt_mesh *mesh_to_show(const field_file *file, const exptt_mesh *mesh) {
  if (mesh && mesh->cell_count > 0)
    return mesh;
  int64_t count = mesh ? mesh->point_count : file->nodes;
  exptt_mesh *shown = mesh_new(file->memory, count, 1, count, 1);
  for (int64_t j = 0; j < shown->my_cells.count; j++) {
    shown->kinds[j] = VERTEX;
    shown->cells[j] = shown->my_cells.first + j;
    AT(shown->points, j, 0) = (double)shown->cells[j];
  }
  shown->points = mesh ? mesh->points : shown->points;
  return shown;
}

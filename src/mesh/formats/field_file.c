#include "mesh/formats/field_file.h"

#include "base/progress_meter.h"
#include "io/endings.h"

#include <inttypes.h>

static const field_format *const formats[] = {[ENDING_HDF5] = &xdmf_format,
                                              [ENDING_XDMF] = &xdmf_format,
                                              [ENDING_VTU] = &vtu_format,
                                              [ENDING_CSV] = &csv_format};

field_file *field_file_create(pool *out, const char *path, const exptt_mesh *mesh, int64_t nodes) {
  const field_format *format = formats[known_ending(pool_context(out), path)];
  pool *memory = pool_new(out);
  field_file *file = NEW(memory, field_file, 1);
  *file = (field_file){memory, format, path, nodes, .on_cells = mesh && mesh->element == P0};
  format->begin(file, mesh);
  return file;
}

void field_file_add(field_file *file, const char *name, matrix column) {
  file->format->add_field(file, name, column);
}

void field_file_commit(field_file *file) {
  file->format->commit(file);
  pool_free(file->memory);
}

void field_file_add_series(field_file *file, const char *name, int64_t done, matrix columns) {
  progress_meter loop =
      meter_begin(pool_context(file->memory), pool_format(file->memory, "writing /%s", name),
                  (double)columns.cols);
  for (int64_t i = 0; i < columns.cols; i++) {
    field_file_add(file, pool_format(file->memory, "%s_%" PRId64, name, done + i + 1),
                   matrix_cols(columns, i, 1));
    meter_at(&loop, (double)i + 1);
  }
  meter_end(&loop);
}

const exptt_mesh *points_in_a_row(pool *out, int64_t nodes) {
  exptt_mesh *mesh = mesh_new(out, nodes, 1, 0, 0);
  for (int64_t j = 0, first = my_part(pool_context(out), nodes).first; j < mesh->points.rows; j++)
    AT(mesh->points, j, 0) = (double)(first + j);
  return mesh;
}

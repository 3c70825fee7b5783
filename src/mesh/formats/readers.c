#include "mesh/formats/readers.h"

#include "base/call.h"
#include "io/table.h"
#include "mesh/formats/mesh_hdf.h"
#include "mesh/positions.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

static bool has_table_ending(source file) {
  static const char *const endings[] = {".csv", ".tsv", ".txt", ".dat", ".xyz"};
  const char *dot = strrchr(file.name, '.');
  for (int64_t i = 0; i < LENGTH(endings) && dot; i++)
    if (strcasecmp(dot, endings[i]) == 0)
      return !memmem(file.data, (size_t)file.length, "$MeshFormat", strlen("$MeshFormat"));
  return false;
}

static exptt_mesh *points_parse(pool *out, source file) {
  table t = table_parse(out, file, 0, MY_ROWS);
  int64_t columns[3];
  position_columns(out, t, columns);
  bool has_names = columns[0] >= 0 || columns[1] >= 0 || columns[2] >= 0;
  if (!has_names && t.rows.cols > 3)
    refuse(pool_context(out), "%s has %" PRId64 " columns; name those of the points x, y and z",
           file.name, t.rows.cols);
  mesh_require_counts(pool_context(out), (double)t.total, 0, file.name);
  exptt_mesh *mesh = mesh_new(out, t.total, 3, 0, 0);
  matrix_fill(mesh->points, 0);
  for (int64_t axis = 0; axis < 3; axis++)
    if (has_names ? columns[axis] >= 0 : axis < t.rows.cols)
      matrix_copy(matrix_cols(mesh->points, axis, 1),
                  matrix_cols(t.rows, has_names ? columns[axis] : axis, 1));
  return mesh;
}

/* The formats besides HDF5. Gmsh's parser takes any file, and says what is wrong with it. */
static exptt_mesh *parse_file(pool *scratch, source file) {
  if (!xml_is_document(file))
    return has_table_ending(file) ? points_parse(scratch, file) : gmsh_parse(scratch, file);
  const xml_element *root = xml_parse(scratch, file, "AppendedData");
  if (strcmp(root->name, "VTKFile") == 0)
    return vtu_parse(scratch, root);
  if (strcasecmp(root->name, "Xdmf") != 0)
    xml_refuse(root, "this XML is neither VTU nor XDMF");
  return xdmf_parse(scratch, root);
}

exptt_mesh *mesh_file_read(pool *out, const char *path, const exptt_settings *settings) {
  pool *scratch = pool_new(out);
  exptt_mesh *mesh = hdf_is_file(scratch, path) ? mesh_hdf_read(scratch, path, settings)
                                                : parse_file(scratch, source_open(scratch, path));
  pool_move(mesh->memory, out);
  pool_free(scratch);
  return mesh;
}

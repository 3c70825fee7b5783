#include "mesh/formats/readers.h"

#include "mesh/formats/gmsh.h"
#include "mesh/formats/mesh_hdf.h"

static exptt_mesh *gmsh_read(pool *out, const char *path, const exptt_settings *settings) {
  (void)settings;
  return gmsh_parse(out, source_open(out, path));
}

/* The last reader takes any file, and its message says what is wrong with it. */
static const struct {
  bool (*recognises)(pool *parent, const char *path);
  exptt_mesh *(*read)(pool *out, const char *path, const exptt_settings *settings);
} readers[] = {{hdf_is_file, mesh_hdf_read}, {NULL, gmsh_read}};

exptt_mesh *mesh_file_read(pool *out, const char *path, const exptt_settings *settings) {
  pool *scratch = pool_new(out);
  int64_t i = 0;
  while (i + 1 < LENGTH(readers) && !readers[i].recognises(scratch, path))
    i++;
  exptt_mesh *mesh = readers[i].read(scratch, path, settings);
  pool_move(mesh->memory, out);
  pool_free(scratch);
  return mesh;
}

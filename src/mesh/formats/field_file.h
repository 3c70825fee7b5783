/* Fields on a mesh, in the format that the file's ending names. */
#ifndef MESH_FORMATS_FIELD_FILE_H
#define MESH_FORMATS_FIELD_FILE_H

#include "base/text.h"
#include "io/hdf.h"
#include "mesh/mesh.h"

typedef struct field_file field_file;

/* All is collective, and names are plain ASCII. */
typedef struct {
  void (*begin)(field_file *file, const exptt_mesh *mesh);
  void (*add_field)(field_file *file, const char *name, matrix column);
  /* A matrix that all processes have whole. Null if the format has no place for it. */
  void (*add_shared)(field_file *file, const char *name, matrix whole);
  void (*finish)(field_file *file); /* writes what is left */
} field_format;

extern const field_format xdmf_format, vtu_format, csv_format;

struct field_file {
  pool *memory;
  const field_format *format;
  const char *path;
  int64_t nodes;
  const exptt_settings *settings; /* or null */
  bool on_cells;                  /* XDMF alone lets the caller change these two between fields */
  bool missed;                    /* the caller's mark of a result that did not converge */
  hdf_file *data;                 /* null unless the format has one; the caller may add datasets */
  output *text;                   /* null if only HDF5 is written */
  text_buffer pending;            /* what the format writes to it last */
  void *state;
};

/* Collective. Refuses an unknown ending. Without a mesh, node j is shown as a point at x = j. */
field_file *field_file_create(pool *out, const char *path, const exptt_mesh *mesh, int64_t nodes,
                              const exptt_settings *settings);

/* Collective. From one column of this process's nodes. */
void field_file_add(field_file *file, const char *name, matrix column);

/* Collective. The fields NAME_1, NAME_2, ..., after `done` earlier ones. */
void field_file_add_series(field_file *file, const char *name, int64_t done, matrix columns);

/* Collective. The file appears, and its memory goes. */
void field_file_commit(field_file *file);

/* Local. For the formats: the mesh, or nodes in a row if it is null. Points without any cells each
 * become a VERTEX, so that they are shown. */
const exptt_mesh *mesh_to_show(const field_file *file, const exptt_mesh *mesh);

#endif

/* Fields on a mesh, in the format that the file's ending names. All is collective. */
#ifndef MESH_FORMATS_FIELD_FILE_H
#define MESH_FORMATS_FIELD_FILE_H

#include "mesh/mesh.h"

typedef struct field_file field_file;

/* Names are plain ASCII. */
typedef struct {
  void *(*create)(pool *out, const char *path, const exptt_mesh *mesh, int64_t nodes);
  void (*add_field)(void *file, const char *name, matrix column);
  /* A matrix that all processes have whole. Null if the format has no place for it. */
  void (*add_shared)(void *file, const char *name, matrix whole);
  /* Null if the columns become fields. */
  void (*add_columns)(void *file, const char *name, matrix columns);
  /* Returns the name of the file with the data. */
  const char *(*commit)(void *file, bool converged);
} field_format;

extern const field_format xdmf_format, vtu_format, csv_format;

struct field_file {
  pool *memory;
  const field_format *format;
  void *state;
};

/* Refuses an unknown ending. Without a mesh, node j is shown as a point at x = j. */
field_file *field_file_create(pool *out, const char *path, const exptt_mesh *mesh, int64_t nodes);

/* From one column of this process's nodes. */
void field_file_add(field_file *file, const char *name, matrix column);

/* The fields NAME_1, NAME_2, ..., after `done` earlier ones. */
void field_file_add_series(field_file *file, const char *name, int64_t done, matrix columns);

/* Local. For the formats: the mesh that stands in for none. */
const exptt_mesh *points_in_a_row(pool *out, int64_t nodes);

#endif

/* HDF5 files, shared by all processes. While one is open, HDF5 prints no errors. */
#ifndef IO_HDF_H
#define IO_HDF_H

#include "base/matrix.h"
#include "io/hdf_driver.h"

typedef struct {
  pool *memory;
  const char *path;
  hid_t id;            /* when writing, on process 0 alone */
  output *destination; /* null when reading */
  shared_file *bytes;  /* likewise */
  hdf_driver *driver;  /* with `id`, when writing */
  bool through_mpi;    /* when reading */
} hdf_file;

/* Rows are counted along the first extent; a scalar has rank 0 and one row. */
typedef struct {
  int rank;
  int64_t extents[3];
} hdf_shape;

typedef enum { HDF_DOUBLES, HDF_INTEGERS, HDF_BYTES } hdf_type; /* double, int64_t, uint8_t */

/* Collective. Whether process 0 can read the file and finds the signature of HDF5. */
bool hdf_is_file(pool *parent, const char *path);

/* Collective. Close a file by these functions, never by freeing its pool. */
hdf_file *hdf_open(pool *out, const char *path);
void hdf_close(hdf_file *file);

/* Collective. The file appears under `path` when it is committed, which also closes it. The
 * settings, which may be null, give output.writes and output.hints. */
hdf_file *hdf_create_with(pool *out, const char *path, const exptt_settings *settings);
hdf_file *hdf_create(pool *out, const char *path);
void hdf_commit(hdf_file *file);

/* Local. Whether there is a group or dataset of this name. */
bool hdf_has(const hdf_file *file, const char *name);

/* Local. The names in a group. */
const char **hdf_members(pool *out, const hdf_file *file, const char *group, int64_t *count);

/* Local. Refuses what is no dataset of numbers with a rank from `low` to `high` <= 3, and one that
 * declares data which the file does not hold. Extents beyond the rank are 1. */
hdf_shape hdf_shape_of(const hdf_file *file, const char *name, int low, int high);

/* Local. "(2, 3)", for messages. */
const char *hdf_shape_text(const hdf_file *file, hdf_shape shape);

/* Collective. Each process reads any rows, perhaps none, converted to `type`. */
void hdf_read(const hdf_file *file, const char *name, hdf_type type, range rows, void *data);

/* Collective. The same as a new matrix, with the later extents in its columns. */
matrix hdf_read_matrix(pool *out, const hdf_file *file, const char *name, range rows);

/* Collective. A new dataset of rank 1 to 3 with checksums, and the groups on the way to it. Each
 * process brings its own rows, contiguous and perhaps none; each row comes from one process. */
void hdf_write(const hdf_file *file, const char *name, hdf_type type, hdf_shape shape, range rows,
               const void *data);

/* Collective. The same for my_part(total) rows of a contiguous matrix, or of a vector. */
void hdf_write_matrix(const hdf_file *file, const char *name, int64_t total, matrix mine);
void hdf_write_vector(const hdf_file *file, const char *name, int64_t total, const double *mine);

#endif

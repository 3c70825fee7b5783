/* Writes datasets in chunks with checksums. */
#include "base/call.h"
#include "io/hdf_handles.h"

/* HDF5 copies all the chunks of a collective write, so long ones go in rounds. */
enum { CHUNK_BYTES = 1 << 20, ROUND_CHUNKS = 32 };

/* Upper bounds on the header and index of a dataset, and on a chunk's part in the index. */
enum { DATASET_OVERHEAD = 1 << 13, CHUNK_OVERHEAD = 256 };

static int64_t divided_up(int64_t a, int64_t b) {
  return (a + b - 1) / b;
}

static hid_t create_dataset(hdf_scope *scope, hdf_type type, hdf_shape shape, int64_t chunk_rows) {
  hsize_t extents[3] = {(hsize_t)shape.extents[0], (hsize_t)shape.extents[1],
                        (hsize_t)shape.extents[2]};
  hsize_t chunk[3] = {(hsize_t)chunk_rows, extents[1], extents[2]};
  hid_t space = scope_keep(scope, H5Screate_simple(shape.rank, extents, NULL));
  hid_t links = scope_keep(scope, H5Pcreate(H5P_LINK_CREATE));
  hid_t creation = scope_keep(scope, H5Pcreate(H5P_DATASET_CREATE));
  scope_check(scope, H5Pset_create_intermediate_group(links, 1));
  scope_check(scope, H5Pset_obj_track_times(creation, false));
  if (chunk_rows > 0) {
    scope_check(scope, H5Pset_chunk(creation, shape.rank, chunk));
    scope_check(scope, H5Pset_fletcher32(creation));
  }
  call_agree(pool_context(scope->memory));
  return scope_keep(scope, H5Dcreate2(scope->file->id, scope->name, hdf_native_type(type), space,
                                      links, creation, H5P_DEFAULT));
}

void hdf_write(const hdf_file *file, const char *name, hdf_type type, hdf_shape shape, range rows,
               const void *data) {
  int64_t row_bytes = (int64_t)H5Tget_size(hdf_native_type(type));
  for (int i = 1; i < shape.rank; i++)
    row_bytes *= shape.extents[i];
  /* Chunks of even size, since the last one takes its full space too. */
  int64_t total = row_bytes > 0 ? shape.extents[0] : 0;
  int64_t chunks = divided_up(total, imax(1, CHUNK_BYTES / imax(row_bytes, 1)));
  int64_t chunk_rows = divided_up(total, imax(chunks, 1));
  /* A row may be longer than a chunk should be, and MPI's counts are 32-bit. */
  int64_t step =
      chunk_rows * iclamp((int64_t)ROUND_CHUNKS * CHUNK_BYTES / imax(chunk_rows * row_bytes, 1), 1,
                          ROUND_CHUNKS);
  output_reserve(file->destination,
                 DATASET_OVERHEAD + chunks * (chunk_rows * row_bytes + CHUNK_OVERHEAD));
  hdf_scope *scope = scope_open(file, name);
  hid_t dataset = create_dataset(scope, type, shape, chunk_rows);
  scope_transfer(scope, dataset, type, rows, row_bytes, step, true, (void *)data);
  scope_close(scope);
}

void hdf_write_matrix(const hdf_file *file, const char *name, int64_t total, matrix mine) {
  hdf_write(file, name, HDF_DOUBLES, (hdf_shape){2, {total, mine.cols}},
            my_part(pool_context(file->memory), total), mine.data);
}

void hdf_write_vector(const hdf_file *file, const char *name, int64_t total, const double *mine) {
  hdf_write(file, name, HDF_DOUBLES, (hdf_shape){1, {total}},
            my_part(pool_context(file->memory), total), mine);
}

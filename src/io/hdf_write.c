/* Writes datasets in chunks with checksums. Process 0 gives the chunks their places, and each
 * process sums and writes its own rows; no row is sent to another. */
#include "base/call.h"
#include "base/comm.h"
#include "base/progress_meter.h"
#include "io/fletcher.h"
#include "io/hdf_handles.h"

#include <string.h>

/* An independent write is one chunk, which stays in the cache. A collective one joins many. */
enum { CHUNK_BYTES = 1 << 20, COLLECTIVE_BYTES = 1 << 25 };

/* Upper bounds on the header and index of a dataset, and on a chunk's part in the index. */
enum { DATASET_OVERHEAD = 1 << 13, CHUNK_OVERHEAD = 256 };

typedef struct {
  int64_t count, rows;
  int64_t size, total; /* the bytes of a chunk without its checksum, and of the dataset */
  int64_t *addresses;  /* (count) */
  matrix sums;         /* (count, 2): Fletcher's, of the parts before the one that ends the chunk */
} chunk_layout;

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
  return scope_keep(scope, H5Dcreate2(scope->file->id, scope->name, hdf_native_type(type), space,
                                      links, creation, H5P_DEFAULT));
}

/* Chunks of even size, since the last one takes its full space too. */
static chunk_layout layout_of(pool *out, int64_t rows, int64_t row_bytes) {
  chunk_layout chunks = {.size = 1, .total = rows * row_bytes};
  if (chunks.total > 0) {
    chunks.count = divided_up(rows, imax(1, CHUNK_BYTES / row_bytes));
    chunks.rows = divided_up(rows, chunks.count);
    chunks.size = chunks.rows * row_bytes;
  }
  chunks.addresses = NEW(out, int64_t, chunks.count);
  chunks.sums = matrix_zeros(out, chunks.count, 2);
  return chunks;
}

/* Of this process's `bytes` of the dataset, the last ones, if another process ends their chunk. */
static void sum_open_part(const chunk_layout *chunks, range bytes, const uint8_t *data) {
  int64_t end = bytes.first + bytes.count;
  if (bytes.count == 0 || end == chunks->total || end % chunks->size == 0)
    return;
  int64_t count = imin(end % chunks->size, bytes.count);
  fletcher_add(matrix_row(chunks->sums, end / chunks->size), data + bytes.count - count,
               (range){end % chunks->size - count, count}, chunks->size);
}

/* Copies the first of the `bytes` left to `room`, with the checksums of the chunks that they end,
 * for up to `limit` chunks that follow one another in the file. Returns their place there. */
static range stage(const chunk_layout *chunks, range *bytes, const uint8_t **data, int64_t limit,
                   uint8_t *room) {
  range place = {0, 0};
  for (int64_t i = 0; i < limit && bytes->count > 0; i++) {
    int64_t chunk = bytes->first / chunks->size, offset = bytes->first % chunks->size;
    if (i == 0)
      place.first = chunks->addresses[chunk] + offset;
    else if (chunks->addresses[chunk] != place.first + place.count)
      break;
    range part = {offset, imin(bytes->count, chunks->size - offset)};
    uint8_t *copy = memcpy(room + place.count, *data, (size_t)part.count);
    *bytes = (range){bytes->first + part.count, bytes->count - part.count};
    *data += part.count;
    place.count += part.count;
    int64_t padding = chunks->size - offset - part.count;
    if (padding > 0 && bytes->first < chunks->total)
      break;
    memset(room + place.count, 0, (size_t)padding);
    fletcher_add(matrix_row(chunks->sums, chunk), copy, part, chunks->size);
    fletcher_encode(matrix_row(chunks->sums, chunk), room + place.count + padding);
    place.count += padding + FLETCHER_BYTES;
  }
  return place;
}

void hdf_write(const hdf_file *file, const char *name, hdf_type type, hdf_shape shape, range rows,
               const void *data) {
  exptt_context *context = pool_context(file->memory);
  hdf_scope *scope = scope_open(file, name);
  int64_t row_bytes = (int64_t)H5Tget_size(hdf_native_type(type));
  for (int i = 1; i < shape.rank; i++)
    row_bytes *= shape.extents[i];
  if (comm_count(context, rows.count) != shape.extents[0])
    fail(context, EXPTT_FAILURE, "%s: the processes do not bring each row of %s once", file->path,
         name);
  chunk_layout chunks = layout_of(scope->memory, shape.extents[0], row_bytes);
  bool together = file->bytes->is_collective;
  int64_t limit = together ? iclamp(COLLECTIVE_BYTES / chunks.size, 1, imax(chunks.count, 1)) : 1;
  uint8_t *room = pool_allocate(scope->memory, limit, (size_t)chunks.size + FLETCHER_BYTES);
  output_reserve(file->destination,
                 DATASET_OVERHEAD + chunks.count * (chunks.size + CHUNK_OVERHEAD));
  if (is_root(context)) {
    hid_t dataset = create_dataset(scope, type, shape, chunks.rows);
    for (int64_t i = 0; i < chunks.count; i++)
      scope_check(scope,
                  chunks.addresses[i] = hdf_driver_place(file->driver, dataset, i * chunks.rows,
                                                         chunks.size + FLETCHER_BYTES, room));
  }
  range left = {rows.first * row_bytes, rows.count * row_bytes};
  const uint8_t *next = data;
  sum_open_part(&chunks, left, next);
  comm_broadcast(context, chunks.addresses, chunks.count * (int64_t)sizeof(int64_t), 0);
  comm_sum_matrix(context, chunks.sums);
  progress_meter loop =
      meter_begin(context, pool_format(scope->memory, "writing %s", name), (double)left.count);
  while (together ? comm_max_of(context, left.count > 0) > 0 : left.count > 0) {
    shared_file_write(file->bytes, stage(&chunks, &left, &next, limit, room), room);
    meter_at(&loop, loop.total - (double)left.count);
  }
  meter_end(&loop);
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

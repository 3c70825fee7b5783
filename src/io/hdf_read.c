/* Finds and reads datasets. */
#include "base/call.h"
#include "base/comm.h"
#include "base/progress_meter.h"
#include "base/size_limits.h"
#include "base/text.h"
#include "io/hdf_handles.h"

#include <inttypes.h>
#include <string.h>

/* MPI counts bytes in 32 bits, so long reads go in rounds. */
enum { ROUND_BYTES = 1 << 28 };

bool hdf_has(const hdf_file *file, const char *name) {
  hdf_scope *scope = scope_open(file, name);
  char *path = pool_format(scope->memory, "%s/", name);
  htri_t found = 1;
  /* H5Lexists fails unless all but the last link exist. */
  for (char *end = strchr(path + 1, '/'); end && found > 0; end = strchr(end + 1, '/')) {
    *end = '\0';
    found = H5Lexists(file->id, path, H5P_DEFAULT);
    scope_check(scope, found);
    *end = '/';
  }
  scope_close(scope);
  return found > 0;
}

typedef struct {
  char (*names)[256];
  int64_t count, capacity;
} name_list;

static herr_t note_member(hid_t group, const char *name, const H5L_info_t *link, void *data) {
  (void)group, (void)link;
  name_list *list = data;
  if (list->count < list->capacity)
    strncat(list->names[list->count++], name, sizeof *list->names - 1);
  return 0;
}

const char **hdf_members(pool *out, const hdf_file *file, const char *group, int64_t *count) {
  hdf_scope *scope = scope_open(file, group);
  hid_t handle = scope_keep(scope, H5Gopen2(file->id, group, H5P_DEFAULT));
  H5G_info_t info;
  scope_check(scope, H5Gget_info(handle, &info));
  if (info.nlinks > 2 * (hsize_t)MODE_LIMIT)
    refuse(pool_context(out), "%s: %s has more than %d members", file->path, group, 2 * MODE_LIMIT);
  name_list list = {.capacity = (int64_t)info.nlinks};
  list.names = pool_zeroed(out, list.capacity, sizeof *list.names);
  scope_check(scope, H5Literate(handle, H5_INDEX_NAME, H5_ITER_INC, NULL, note_member, &list));
  const char **names = NEW(out, const char *, list.count);
  for (int64_t i = 0; i < list.count; i++)
    names[i] = list.names[i];
  *count = list.count;
  scope_close(scope);
  return names;
}

const char *hdf_shape_text(const hdf_file *file, hdf_shape shape) {
  text_buffer text = {.memory = file->memory};
  text_append(&text, "(");
  for (int i = 0; i < shape.rank; i++)
    text_append(&text, "%s%" PRId64, i > 0 ? ", " : "", shape.extents[i]);
  text_append(&text, ")");
  return text.data;
}

/* A few bytes can declare any shape. Unwritten parts read as zeros, which sparse data may rely on,
 * and compression gains much; but no real dataset has 10,000 entries for each stored byte. */
static void require_stored(const hdf_scope *scope, hid_t dataset, hdf_shape shape) {
  double entries = (double)shape.extents[0] * (double)shape.extents[1] * (double)shape.extents[2];
  hsize_t file_size = 0;
  scope_check(scope, H5Fget_filesize(scope->file->id, &file_size));
  if (entries > 1e7 && entries > 1e4 * (double)file_size &&
      entries > 1e4 * (double)H5Dget_storage_size(dataset))
    refuse(pool_context(scope->memory), "%s: %s has shape %s, which the file cannot hold",
           scope->file->path, scope->name, hdf_shape_text(scope->file, shape));
}

hdf_shape hdf_shape_of(const hdf_file *file, const char *name, int low, int high) {
  exptt_context *context = pool_context(file->memory);
  if (!hdf_has(file, name))
    refuse(context, "%s: there is no dataset %s", file->path, name);
  hdf_scope *scope = scope_open(file, name);
  hid_t dataset = scope_keep(scope, H5Dopen2(file->id, name, H5P_DEFAULT));
  hid_t space = scope_keep(scope, H5Dget_space(dataset));
  H5T_class_t class = H5Tget_class(scope_keep(scope, H5Dget_type(dataset)));
  if ((class != H5T_FLOAT && class != H5T_INTEGER && class != H5T_ENUM) ||
      H5Sget_simple_extent_type(space) == H5S_NULL)
    refuse(context, "%s: %s does not hold real numbers", file->path, name);
  hsize_t extents[H5S_MAX_RANK];
  hdf_shape shape = {H5Sget_simple_extent_dims(space, extents, NULL), {1, 1, 1}};
  scope_check(scope, shape.rank);
  if (shape.rank < low || shape.rank > high)
    refuse(context, "%s: %s has %d dimensions instead of %d", file->path, name, shape.rank,
           shape.rank < low ? low : high);
  for (int i = 0; i < shape.rank; i++)
    shape.extents[i] = extents[i] > INT64_MAX ? INT64_MAX : (int64_t)extents[i];
  require_stored(scope, dataset, shape);
  scope_require_sources(scope, dataset);
  scope_close(scope);
  return shape;
}

/* Chunks are fetched and checked by the process that needs them. So a damaged one fails that
 * process alone, and not halfway through a collective. */
static bool reads_collectively(hdf_scope *scope, hid_t dataset) {
  hid_t creation = scope_keep(scope, H5Dget_create_plist(dataset));
  return H5Pget_layout(creation) == H5D_CONTIGUOUS && H5Dget_offset(dataset) != HADDR_UNDEF;
}

hid_t scope_dataset_to_read(hdf_scope *scope) {
  const hdf_file *file = scope->file;
  hid_t dataset = scope_keep(scope, H5Dopen2(file->id, scope->name, H5P_DEFAULT));
  if (!file->through_mpi ||
      H5Pget_layout(scope_keep(scope, H5Dget_create_plist(dataset))) != H5D_VIRTUAL)
    return dataset;
  hid_t alone = scope_keep(scope, scope_open_alone(scope, file->path));
  return scope_keep(scope, H5Dopen2(alone, scope->name, H5P_DEFAULT));
}

static void read_round(hdf_scope *scope, hid_t dataset, hid_t type, range rows, bool collective,
                       void *data) {
  hid_t stored = scope_keep(scope, H5Dget_space(dataset));
  hsize_t start[H5S_MAX_RANK] = {(hsize_t)rows.first}, count[H5S_MAX_RANK] = {0};
  int rank = H5Sget_simple_extent_dims(stored, count, NULL);
  scope_check(scope, rank);
  count[0] = (hsize_t)imax(rows.count, 1);
  hid_t held = scope_keep(scope, H5Screate_simple(rank > 0 ? rank : 1, count, NULL));
  if (rows.count == 0) {
    scope_check(scope, H5Sselect_none(stored));
    scope_check(scope, H5Sselect_none(held));
  } else if (rank > 0) {
    scope_check(scope, H5Sselect_hyperslab(stored, H5S_SELECT_SET, start, NULL, count, NULL));
  }
  hid_t transfer = scope_keep(scope, H5Pcreate(H5P_DATASET_XFER));
  if (collective && scope->file->through_mpi)
    scope_check(scope, H5Pset_dxpl_mpio(transfer, H5FD_MPIO_COLLECTIVE));
  call_agree(pool_context(scope->memory));
  scope_check(scope, H5Dread(dataset, type, held, stored, transfer, data));
}

void hdf_read(const hdf_file *file, const char *name, hdf_type type, range rows, void *data) {
  hdf_shape shape = hdf_shape_of(file, name, 0, 3);
  hdf_scope *scope = scope_open(file, name);
  hid_t dataset = scope_dataset_to_read(scope);
  bool collective = shape.rank > 0 && reads_collectively(scope, dataset);
  int64_t row_bytes =
      shape.extents[1] * shape.extents[2] * (int64_t)H5Tget_size(hdf_native_type(type));
  int64_t step = imax(1, ROUND_BYTES / imax(row_bytes, 1));
  exptt_context *context = pool_context(file->memory);
  int64_t most = row_bytes > 0 ? (int64_t)comm_max_of(context, (double)rows.count) : 0;
  progress_meter loop =
      meter_begin(context, pool_format(scope->memory, "reading %s", name), (double)most);
  for (int64_t done = 0; done < most; done += step) {
    meter_at(&loop, (double)done);
    hdf_scope *round = scope_open(file, name);
    range part = {rows.first + done, iclamp(rows.count - done, 0, step)};
    read_round(round, dataset, hdf_native_type(type), part, collective,
               part.count > 0 ? (char *)data + done * row_bytes : &(char){0});
    scope_close(round);
  }
  meter_end(&loop);
  scope_close(scope);
}

matrix hdf_read_matrix(pool *out, const hdf_file *file, const char *name, range rows) {
  hdf_shape shape = hdf_shape_of(file, name, 0, 3);
  matrix a = matrix_unset(out, rows.count, shape.extents[1] * shape.extents[2]);
  hdf_read(file, name, HDF_DOUBLES, rows, a.data);
  return a;
}

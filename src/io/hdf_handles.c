#include "io/hdf_handles.h"

#include "base/call.h"
#include "base/comm.h"
#include "base/progress_meter.h"

#include <stdio.h>
#include <string.h>

enum { CAUSE_CAPACITY = 200 };

static void close_handles(void *block) {
  hdf_scope *scope = block;
  while (scope->count > 0)
    H5Idec_ref(scope->handles[--scope->count]);
}

hdf_scope *scope_open(const hdf_file *file, const char *name) {
  pool *memory = pool_new(file->memory);
  hdf_scope *scope = pool_guard(memory, sizeof *scope, close_handles);
  *scope = (hdf_scope){.memory = memory, .file = file, .name = name};
  return scope;
}

void scope_close(hdf_scope *scope) {
  if (scope->file->destination)
    call_agree(pool_context(scope->memory));
  pool_free(scope->memory);
}

static herr_t note_innermost(unsigned depth, const H5E_error2_t *error, void *cause) {
  if (depth > 0 || !error->desc)
    return 0;
  /* The system's own words stand amid the time, addresses and offsets. */
  static const char label[] = "error message = '";
  const char *words = strstr(error->desc, label);
  if (words)
    snprintf(cause, CAUSE_CAPACITY, "%.*s", (int)strcspn(words + strlen(label), "'"),
             words + strlen(label));
  else
    snprintf(cause, CAUSE_CAPACITY, "%s", error->desc);
  return 0;
}

/* HDF5's own cause speaks only of the folder in which it looked for a plugin. */
static void note_missing_filter(const hdf_scope *scope, char *cause) {
  hid_t dataset = H5Dopen2(scope->file->id, scope->name, H5P_DEFAULT);
  if (dataset < 0)
    return;
  hid_t creation = H5Dget_create_plist(dataset);
  for (int i = 0; i < H5Pget_nfilters(creation); i++) {
    char name[40] = "";
    H5Z_filter_t filter =
        H5Pget_filter2(creation, (unsigned)i, NULL, NULL, NULL, sizeof name, name, NULL);
    if (filter >= 0 && H5Zfilter_avail(filter) <= 0)
      snprintf(
          cause, CAUSE_CAPACITY,
          "this HDF5 lacks the filter '%s' (%d); save the data plain or with gzip, or name the "
          "filter's folder in HDF5_PLUGIN_PATH",
          name, filter);
  }
  H5Pclose(creation);
  H5Dclose(dataset);
}

void scope_check(const hdf_scope *scope, int64_t code) {
  if (code >= 0)
    return;
  char cause[CAUSE_CAPACITY] = "unknown error";
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, note_innermost, cause);
  if (!scope->file->destination)
    note_missing_filter(scope, cause);
  for (char *letter = cause; *letter; letter++)
    *letter = *letter == '\n' ? ' ' : *letter;
  bool writing = scope->file->destination;
  fail(pool_context(scope->memory), writing ? EXPTT_FAILURE : EXPTT_BAD_INPUT,
       "%s: cannot %s %s: %s", scope->file->path, writing ? "write" : "read", scope->name, cause);
}

hid_t scope_keep(hdf_scope *scope, hid_t handle) {
  scope_check(scope, handle);
  return scope->handles[scope->count++] = handle;
}

hid_t hdf_native_type(hdf_type type) {
  return type == HDF_DOUBLES    ? H5T_NATIVE_DOUBLE
         : type == HDF_INTEGERS ? H5T_NATIVE_INT64
                                : H5T_NATIVE_UINT8;
}

static void transfer_round(hdf_scope *scope, hid_t dataset, hid_t type, range rows, bool collective,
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
  /* Chunks are too large to gain by being merged, and MPI's merged writes can fail in silence. */
  if (scope->file->destination)
    scope_check(scope, H5Pset_dxpl_mpio_collective_opt(transfer, H5FD_MPIO_INDIVIDUAL_IO));
  call_agree(pool_context(scope->memory));
  scope_check(scope, scope->file->destination
                         ? H5Dwrite(dataset, type, held, stored, transfer, data)
                         : H5Dread(dataset, type, held, stored, transfer, data));
}

void scope_transfer(hdf_scope *scope, hid_t dataset, hdf_type type, range rows, int64_t row_bytes,
                    int64_t step, bool collective, void *data) {
  exptt_context *context = pool_context(scope->memory);
  int64_t most = row_bytes > 0 ? (int64_t)comm_max_of(context, (double)rows.count) : 0;
  const char *verb = scope->file->destination ? "writing" : "reading";
  progress_meter loop =
      meter_begin(context, pool_format(scope->memory, "%s %s", verb, scope->name), (double)most);
  for (int64_t done = 0; done < most; done += step) {
    meter_at(&loop, (double)done);
    hdf_scope *round = scope_open(scope->file, scope->name);
    range part = {rows.first + done, iclamp(rows.count - done, 0, step)};
    transfer_round(round, dataset, hdf_native_type(type), part, collective,
                   part.count > 0 ? (char *)data + done * row_bytes : &(char){0});
    scope_close(round);
  }
  meter_end(&loop);
}

/* Opens, creates and closes HDF5 files. */
#include "base/call.h"
#include "base/comm.h"
#include "io/endings.h"
#include "io/hdf_handles.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* Room for the superblock, the root group and the blocks that HDF5 allocates ahead. */
enum { HEADER_BYTES = 1 << 15 };

typedef struct {
  bool is_saved;
  H5E_auto2_t handler;
  void *data;
} host_handler;

static void restore_handler(void *block) {
  const host_handler *host = block;
  if (host->is_saved)
    H5Eset_auto2(H5E_DEFAULT, host->handler, host->data);
}

/* HDF5 prints no errors while it lives. */
static pool *silent_pool(pool *parent) {
  pool *out = pool_new(parent);
  host_handler *host = pool_guard(out, sizeof *host, restore_handler);
  host->is_saved = H5Eget_auto2(H5E_DEFAULT, &host->handler, &host->data) >= 0;
  if (host->is_saved)
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
  return out;
}

static herr_t close_now(hdf_file *file) {
  herr_t closed = H5Fclose(file->id);
  file->id = H5I_INVALID_HID;
  return closed;
}

static void close_file(void *block) {
  hdf_file *file = block;
  if (file->id > 0)
    close_now(file);
}

static hdf_file *new_file(pool *memory, const char *path) {
  hdf_file *file = pool_guard(memory, sizeof *file, close_file);
  *file = (hdf_file){memory, path, .id = H5I_INVALID_HID};
  return file;
}

/* Many cluster file systems have no locks, and outputs are renamed into place anyway. */
static hid_t access_list(hdf_scope *scope, bool parallel) {
  exptt_context *context = pool_context(scope->memory);
  hid_t list = scope_keep(scope, H5Pcreate(H5P_FILE_ACCESS));
#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && H5_VERS_MINOR == 10)
  scope_check(scope, H5Pset_file_locking(list, false, true));
#endif
  if (parallel)
    call_agree(context);
  scope_check(scope, parallel ? H5Pset_fapl_mpio(list, context->comm, MPI_INFO_NULL)
                              : H5Pset_fapl_sec2(list));
  if (parallel)
    call_agree(context);
  return list;
}

bool hdf_is_file(pool *parent, const char *path) {
  pool *scratch = silent_pool(parent);
  struct stat status;
  bool found = is_root(pool_context(parent)) && stat(path, &status) == 0 &&
               S_ISREG(status.st_mode) && H5Fis_hdf5(path) > 0;
  pool_free(scratch);
  return comm_root_value(pool_context(parent), found) != 0;
}

hid_t scope_open_alone(hdf_scope *scope, const char *path) {
  return H5Fopen(path, H5F_ACC_RDONLY, access_list(scope, false));
}

/* Alone, because a parallel open that fails names no cause, and may fail on one process only. */
static void try_to_open(const hdf_file *file) {
  hdf_scope *scope = scope_open(file, "the file, which is damaged or incomplete");
  scope_keep(scope, scope_open_alone(scope, file->path));
  scope_close(scope);
}

hdf_file *hdf_open(pool *out, const char *path) {
  exptt_context *context = pool_context(out);
  hdf_file *file = new_file(silent_pool(out), path);
  if (access(path, R_OK) != 0)
    refuse(context, "%s: cannot read the file: %s", path, strerror(errno));
  if (!hdf_is_file(file->memory, path))
    refuse(context, "%s: not an HDF5 file", path);
  if (is_root(context))
    try_to_open(file);
  hdf_scope *scope = scope_open(file, "the file");
  file->through_mpi = context->size > 1 && path_suits_mpi(path);
  file->id = H5Fopen(path, H5F_ACC_RDONLY, access_list(scope, file->through_mpi));
  scope_check(scope, file->id);
  scope_close(scope);
  return file;
}

void hdf_close(hdf_file *file) {
  call_agree(pool_context(file->memory));
  pool_free(file->memory);
}

static void create_at_root(hdf_file *file, pool *lasting) {
  hdf_scope *scope = scope_open(file, "the file");
  hid_t list = access_list(scope, false);
  /* The format of 1.8 has checksums on its metadata, and attributes of any size. */
  scope_check(scope, H5Pset_libver_bounds(list, H5F_LIBVER_V18, H5F_LIBVER_V18));
  file->driver = hdf_driver_new(lasting, file->bytes, list);
  file->id = H5Fcreate(file->destination->temporary, H5F_ACC_TRUNC, H5P_DEFAULT, list);
  scope_check(scope, file->id);
  scope_close(scope);
}

hdf_file *hdf_create_with(pool *out, const char *path, const exptt_settings *settings) {
  if (ending_of(path) != ENDING_HDF5 && ending_of(path) != ENDING_UNKNOWN)
    log_note(pool_context(out),
             "note: %s is HDF5, despite its ending; exptt stats -o writes a train's fields as "
             "XDMF, VTU or CSV",
             path);
  pool *memory = silent_pool(out), *lasting = pool_new(memory); /* freed after the file's closing */
  hdf_file *file = new_file(memory, path);
  file->destination = output_begin(lasting, path);
  file->bytes = shared_file_open(lasting, file->destination, settings);
  output_reserve(file->destination, HEADER_BYTES);
  if (is_root(pool_context(out)))
    create_at_root(file, lasting);
  return file;
}

hdf_file *hdf_create(pool *out, const char *path) {
  return hdf_create_with(out, path, NULL);
}

void hdf_commit(hdf_file *file) {
  hdf_scope *scope = scope_open(file, "the file");
  call_agree(pool_context(file->memory));
  if (file->driver) {
    scope_check(scope, close_now(file));
    output_check(file->destination, file->driver->error);
  }
  shared_file_close(file->bytes);
  output_commit(file->destination);
  pool_free(file->memory);
}

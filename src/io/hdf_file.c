/* Opens, creates and closes HDF5 files. */
#include "base/call.h"
#include "base/comm.h"
#include "io/hdf_handles.h"

#include <errno.h>
#include <stdlib.h>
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

static void silence_errors(pool *out) {
  host_handler *host = pool_guard(out, sizeof *host, restore_handler);
  host->is_saved = H5Eget_auto2(H5E_DEFAULT, &host->handler, &host->data) >= 0;
  if (host->is_saved)
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
}

static void close_file(void *block) {
  const hdf_file *file = block;
  if (file->id > 0)
    H5Fclose(file->id);
}

static hdf_file *new_file(pool *out, const char *path, bool writing) {
  pool *memory = pool_new(out);
  silence_errors(memory);
  output *destination = writing ? output_begin(memory, path) : NULL;
  hdf_file *file = pool_guard(memory, sizeof *file, close_file);
  *file = (hdf_file){memory, path, H5I_INVALID_HID, destination};
  return file;
}

/* Open MPI before version 5 copies the path to a buffer of 256 bytes, and aborts. */
static void require_short_path(const hdf_file *file) {
#if defined(OMPI_MAJOR_VERSION) && OMPI_MAJOR_VERSION < 5
  const char *path = file->destination ? file->destination->temporary : file->path;
  if (strlen(path) > 230 && !getenv("OMPI_MCA_sharedfp"))
    refuse(pool_context(file->memory),
           "%s: Open MPI takes so long a path only with OMPI_MCA_sharedfp=^lockedfile", file->path);
#else
  (void)file;
#endif
}

/* Many cluster file systems have no locks, and outputs are renamed into place anyway. */
static hid_t access_list(hdf_scope *scope, bool parallel) {
  hid_t list = scope_keep(scope, H5Pcreate(H5P_FILE_ACCESS));
#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && H5_VERS_MINOR == 10)
  scope_check(scope, H5Pset_file_locking(list, false, true));
#endif
  /* The format of 1.8 has checksums on its metadata, and attributes of any size. */
  if (scope->file->destination)
    scope_check(scope, H5Pset_libver_bounds(list, H5F_LIBVER_V18, H5F_LIBVER_V18));
  exptt_context *context = pool_context(scope->memory);
  if (parallel && context->size > 1) {
    require_short_path(scope->file);
    call_agree(context);
    scope_check(scope, H5Pset_fapl_mpio(list, context->comm, MPI_INFO_NULL));
    call_agree(context);
  }
  return list;
}

bool hdf_is_file(pool *parent, const char *path) {
  pool *scratch = pool_new(parent);
  silence_errors(scratch);
  struct stat status;
  bool found = is_root(pool_context(parent)) && stat(path, &status) == 0 &&
               S_ISREG(status.st_mode) && H5Fis_hdf5(path) > 0;
  pool_free(scratch);
  return comm_root_value(pool_context(parent), found) != 0;
}

/* Alone, because a parallel open that fails names no cause, and may fail on one process only. */
static void try_to_open(const hdf_file *file) {
  hdf_scope *scope = scope_open(file, "the file, which is damaged or incomplete");
  scope_keep(scope, H5Fopen(file->path, H5F_ACC_RDONLY, access_list(scope, false)));
  scope_close(scope);
}

hdf_file *hdf_open(pool *out, const char *path) {
  exptt_context *context = pool_context(out);
  hdf_file *file = new_file(out, path, false);
  if (access(path, R_OK) != 0)
    refuse(context, "%s: cannot read the file: %s", path, strerror(errno));
  if (!hdf_is_file(file->memory, path))
    refuse(context, "%s: not an HDF5 file", path);
  if (is_root(context))
    try_to_open(file);
  hdf_scope *scope = scope_open(file, "the file");
  file->id = H5Fopen(path, H5F_ACC_RDONLY, access_list(scope, true));
  scope_check(scope, file->id);
  scope_close(scope);
  return file;
}

void hdf_close(hdf_file *file) {
  call_agree(pool_context(file->memory));
  pool_free(file->memory);
}

hdf_file *hdf_create(pool *out, const char *path) {
  hdf_file *file = new_file(out, path, true);
  output_reserve(file->destination, HEADER_BYTES);
  hdf_scope *scope = scope_open(file, "the file");
  file->id =
      H5Fcreate(file->destination->temporary, H5F_ACC_TRUNC, H5P_DEFAULT, access_list(scope, true));
  scope_check(scope, file->id);
  scope_close(scope);
  file->destination->reserved = 0; /* H5Fcreate has truncated the file */
  output_reserve(file->destination, HEADER_BYTES);
  return file;
}

void hdf_commit(hdf_file *file) {
  exptt_context *context = pool_context(file->memory);
  hdf_scope *scope = scope_open(file, "the file");
  call_agree(context);
  /* Under MPI, this makes every process pass its writes to the disk. */
  scope_check(scope, H5Fflush(file->id, H5F_SCOPE_LOCAL));
  call_agree(context);
  herr_t closed = H5Fclose(file->id);
  file->id = H5I_INVALID_HID;
  scope_check(scope, closed);
  output_commit(file->destination);
  pool_free(file->memory);
}

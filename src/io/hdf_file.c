/* Opens, creates and closes HDF5 files. */
#include "base/call.h"
#include "base/comm.h"
#include "io/endings.h"
#include "io/hdf_handles.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

/* Room for the superblock, the root group and the blocks that HDF5 allocates ahead. */
enum { HEADER_BYTES = 1 << 15 };

/* Open MPI before version 5 copies the path, with a suffix, to a buffer of 256 bytes. */
enum { LONGEST_MPI_PATH = 230 };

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

/* HDF5 keeps half of a file whose closing has failed, and crashes on it at exit. The file is
 * flushed or given up by now, so the writes of its closing go to memory, where none fails. */
static void divert_writes(const hdf_file *file) {
  int *descriptor = NULL, sink = memfd_create("exptt", MFD_CLOEXEC);
  if (sink < 0)
    return;
  if (H5Fget_vfd_handle(file->id, H5P_DEFAULT, (void **)&descriptor) >= 0)
    dup2(sink, *descriptor);
  close(sink);
  H5Fflush(file->id, H5F_SCOPE_LOCAL); /* after one that failed, only another lets the file close */
}

static herr_t close_now(hdf_file *file) {
  if (file->destination && !file->through_mpi)
    divert_writes(file);
  herr_t closed = H5Fclose(file->id);
  file->id = H5I_INVALID_HID;
  return closed;
}

static void close_file(void *block) {
  hdf_file *file = block;
  if (file->id > 0)
    close_now(file);
}

static hdf_file *new_file(pool *out, const char *path, bool writing) {
  pool *memory = pool_new(out);
  silence_errors(memory);
  output *destination = writing ? output_begin(memory, path) : NULL;
  hdf_file *file = pool_guard(memory, sizeof *file, close_file);
  *file = (hdf_file){memory, path, H5I_INVALID_HID, destination, pool_context(out)->size > 1};
  return file;
}

/* ROMIO takes what stands before a colon for the name of a file system. */
static bool suits_mpi(const char *path) {
  return !strchr(path, ':') && strlen(path) <= LONGEST_MPI_PATH;
}

static void close_descriptor(void *block) {
  if (*(int *)block > 0)
    close(*(int *)block);
}

/* The temporary file, if need be through a descriptor of its folder. */
static const char *name_to_create(const hdf_file *file) {
  const char *path = file->destination->temporary;
  if (!file->through_mpi || suits_mpi(path))
    return path;
  int *folder = pool_guard(file->memory, sizeof *folder, close_descriptor);
  *folder = open(folder_of(file->memory, path), O_PATH | O_CLOEXEC);
  if (*folder < 0)
    fail(pool_context(file->memory), EXPTT_FAILURE, "%s: cannot open the folder: %s", file->path,
         strerror(errno));
  return pool_format(file->memory, "/proc/self/fd/%d%s", *folder, strrchr(path, '/'));
}

static void use_mpi(hdf_scope *scope, hid_t list) {
  exptt_context *context = pool_context(scope->memory);
  MPI_Info hints = MPI_INFO_NULL;
  call_agree(context);
  check_mpi(context, MPI_Info_create(&hints));
  /* Otherwise ROMIO locks the file, and rewrites the gaps between a process's chunks. */
  MPI_Info_set(hints, "romio_ds_write", "disable");
  herr_t code = H5Pset_fapl_mpio(list, context->comm, hints);
  MPI_Info_free(&hints);
  scope_check(scope, code);
  call_agree(context);
}

/* Many cluster file systems have no locks, and outputs are renamed into place anyway. */
static hid_t access_list(hdf_scope *scope, bool parallel) {
  hid_t list = scope_keep(scope, H5Pcreate(H5P_FILE_ACCESS));
#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && H5_VERS_MINOR == 10)
  scope_check(scope, H5Pset_file_locking(list, false, true));
#endif
  /* The format of 1.8 has checksums on its metadata, and attributes of any size. */
  if (scope->file->destination) {
    scope_check(scope, H5Pset_libver_bounds(list, H5F_LIBVER_V18, H5F_LIBVER_V18));
    /* Without a cache of chunks, a write fails in H5Dwrite and not when the dataset is closed. */
    scope_check(scope, H5Pset_cache(list, 0, 0, 0, 1));
  }
  if (parallel)
    use_mpi(scope, list);
  else
    scope_check(scope, H5Pset_fapl_sec2(list));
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
  hdf_file *file = new_file(out, path, false);
  if (access(path, R_OK) != 0)
    refuse(context, "%s: cannot read the file: %s", path, strerror(errno));
  if (!hdf_is_file(file->memory, path))
    refuse(context, "%s: not an HDF5 file", path);
  if (is_root(context))
    try_to_open(file);
  hdf_scope *scope = scope_open(file, "the file");
  file->through_mpi = file->through_mpi && suits_mpi(path);
  file->id = H5Fopen(path, H5F_ACC_RDONLY, access_list(scope, file->through_mpi));
  scope_check(scope, file->id);
  scope_close(scope);
  return file;
}

void hdf_close(hdf_file *file) {
  call_agree(pool_context(file->memory));
  pool_free(file->memory);
}

hdf_file *hdf_create(pool *out, const char *path) {
  if (ending_of(path) != ENDING_HDF5 && ending_of(path) != ENDING_UNKNOWN)
    log_note(pool_context(out),
             "note: %s is HDF5, despite its ending; exptt stats -o writes a train's fields as "
             "XDMF, VTU or CSV",
             path);
  hdf_file *file = new_file(out, path, true);
  output_reserve(file->destination, HEADER_BYTES);
  hdf_scope *scope = scope_open(file, "the file");
  const char *name = name_to_create(file);
  file->id = H5Fcreate(name, H5F_ACC_TRUNC, H5P_DEFAULT, access_list(scope, file->through_mpi));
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
  scope_check(scope, close_now(file));
  output_commit(file->destination);
  pool_free(file->memory);
}

#include "io/shared_file.h"

#include "base/call.h"
#include "base/comm.h"
#include "io/fletcher.h"
#include "settings/settings.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Open MPI before version 5 copies the path, with a suffix, to a buffer of 256 bytes. */
enum { LONGEST_MPI_PATH = 230 };

enum { LONGEST_MOVE = 1 << 30 }; /* MPI counts in 32 bits */

/* The disk starts on each stretch of this size once it is passed, and not only at the end. */
enum { WRITE_BEHIND = 1 << 23 };

/* The process that writes for the others may fail in silence, so each reads these back. */
typedef struct collective_write {
  struct collective_write *older;
  range bytes;
  double sums[2]; /* Fletcher's */
} collective_write;

/* ROMIO takes what stands before a colon for the name of a file system. */
bool path_suits_mpi(const char *path) {
  return !strchr(path, ':') && strlen(path) <= LONGEST_MPI_PATH;
}

/* MPI's layers divide by the standard's counts and sizes without a look. */
static void require_valid_hint(exptt_context *context, const char *name, const char *value) {
  static const char *const counts[] = {"cb_block_size", "cb_buffer_size", "cb_nodes",
                                       "striping_factor", "striping_unit"};
  if (strlen(name) >= MPI_MAX_INFO_KEY || strlen(value) >= MPI_MAX_INFO_VAL)
    refuse(context, "output.hints: the name or the value of '%.60s' is too long for MPI", name);
  char *end = NULL;
  long long number = strtoll(value, &end, 10);
  bool is_all_disks = number == -1 && strcmp(name, "striping_factor") == 0;
  for (int i = 0; i < LENGTH(counts); i++)
    if (strcmp(name, counts[i]) == 0 && (*end || number > INT_MAX || (number < 1 && !is_all_disks)))
      refuse(context, "output.hints: %s is '%s'; expected a whole number from 1 to %d", name, value,
             INT_MAX);
}

static void free_hints(void *block) {
  if (*(MPI_Info *)block != MPI_INFO_NULL)
    MPI_Info_free(block);
}

static MPI_Info chosen_hints(pool *out, const exptt_settings *settings) {
  exptt_context *context = pool_context(out);
  MPI_Info *hints = pool_guard(out, sizeof(MPI_Info), free_hints);
  *hints = MPI_INFO_NULL;
  const char *given =
      (context->size > 1 ? settings_text : settings_quoted)(settings, "output.hints");
  char *text = pool_format(out, "%s", given ? given : ""), *rest = NULL;
  for (char *name = strtok_r(text, " \t\n", &rest); name; name = strtok_r(NULL, " \t\n", &rest)) {
    char *value = strchr(name, '=');
    if (!value || value == name || !value[1])
      refuse(context, "output.hints: '%.60s' is not NAME=VALUE; blanks stand only between hints",
             name);
    *value++ = '\0';
    require_valid_hint(context, name, value);
    if (*hints == MPI_INFO_NULL)
      check_mpi(context, MPI_Info_create(hints));
    check_mpi(context, MPI_Info_set(*hints, name, value));
  }
  return *hints;
}

/* Open MPI's own layer leaves the cause in errno alone. */
static int error_of(int code) {
  return code == MPI_SUCCESS ? 0 : errno != 0 ? errno : EIO;
}

/* It also tells of a failure only by the count. */
static int error_of_move(int code, const MPI_Status *status, int count) {
  int moved = 0;
  if (code == MPI_SUCCESS && count > 0)
    code = MPI_Get_count(status, MPI_BYTE, &moved);
  return error_of(moved == count ? code : MPI_ERR_IO);
}

static void close_handles(void *block) {
  shared_file *file = block;
  if (file->handle != MPI_FILE_NULL)
    MPI_File_close(&file->handle);
  if (file->folder >= 0)
    close(file->folder);
}

/* A file's stripes are fixed when it is created, so with hints MPI creates the file anew. */
static void open_through_mpi(pool *scratch, shared_file *file, MPI_Info hints) {
  output *to = file->destination;
  const char *name = to->temporary;
  if (!path_suits_mpi(name)) {
    file->folder = open(folder_of(scratch, name), O_PATH | O_CLOEXEC);
    output_check(to, file->folder < 0 ? errno : 0);
    name = pool_format(scratch, "/proc/self/fd/%d%s", file->folder, strrchr(name, '/'));
  }
  bool anew = comm_max_of(to->context, hints != MPI_INFO_NULL) > 0;
  if (anew && is_root(to->context))
    output_check(to, unlink(to->temporary) != 0 ? errno : 0);
  call_agree(to->context);
  errno = 0;
  int mode = MPI_MODE_RDWR | (anew ? MPI_MODE_CREATE : 0);
  output_check(to, error_of(MPI_File_open(to->context->comm, name, mode, hints, &file->handle)));
  if (anew)
    output_reopen(to);
}

shared_file *shared_file_open(pool *out, output *destination, const exptt_settings *settings) {
  exptt_context *context = pool_context(out);
  shared_file *file = pool_guard(out, sizeof *file, close_handles);
  *file = (shared_file){out, destination, MPI_FILE_NULL, -1, false, NULL};
  pool *scratch = pool_new(out);
  MPI_Info hints = chosen_hints(scratch, settings);
  if (context->size > 1) {
    file->is_collective =
        comm_max_of(context, settings_is(settings, "output.writes", "collective")) > 0;
    open_through_mpi(scratch, file, hints);
  }
  pool_free(scratch);
  return file;
}

int shared_file_move(const shared_file *file, bool writing, range bytes, void *data) {
  int descriptor = file->destination->descriptor, error = 0;
  for (int64_t done = 0; done < bytes.count && error == 0;) {
    int count = (int)imin(bytes.count - done, LONGEST_MOVE);
    char *part = (char *)data + done;
    errno = 0;
    if (file->handle == MPI_FILE_NULL) {
      ssize_t moved = writing ? pwrite(descriptor, part, (size_t)count, bytes.first + done)
                              : pread(descriptor, part, (size_t)count, bytes.first + done);
      error = moved > 0 || errno == EINTR ? 0 : error_of(MPI_ERR_IO);
      done += imax(moved, 0);
    } else {
      MPI_Status status;
      int code =
          writing
              ? MPI_File_write_at(file->handle, bytes.first + done, part, count, MPI_BYTE, &status)
              : MPI_File_read_at(file->handle, bytes.first + done, part, count, MPI_BYTE, &status);
      error = error_of_move(code, &status, count);
      done += count;
    }
  }
  return error;
}

static void write_collectively(shared_file *file, range bytes, const uint8_t *data) {
  const output *to = file->destination;
  file->newest = pool_copy(file->memory, &(collective_write){file->newest, bytes, {0}}, 1,
                           sizeof *file->newest);
  fletcher_add(file->newest->sums, data, (range){0, bytes.count}, bytes.count);
  for (int64_t done = 0; comm_max_of(to->context, done < bytes.count) > 0; done += LONGEST_MOVE) {
    int count = (int)iclamp(bytes.count - done, 0, LONGEST_MOVE);
    MPI_Status status;
    errno = 0;
    int code = MPI_File_write_at_all(file->handle, bytes.first + done,
                                     data + (count > 0 ? done : 0), count, MPI_BYTE, &status);
    output_check(to, error_of_move(code, &status, count));
  }
}

void shared_file_write(shared_file *file, range bytes, const void *data) {
  if (file->is_collective) {
    write_collectively(file, bytes, data);
    return;
  }
  output_check(file->destination, shared_file_move(file, true, bytes, (void *)data));
#ifdef SYNC_FILE_RANGE_WRITE
  int64_t passed = (bytes.first + bytes.count) / WRITE_BEHIND * WRITE_BEHIND;
  if (passed > bytes.first)
    (void)sync_file_range(file->destination->descriptor, 0, passed, SYNC_FILE_RANGE_WRITE);
#endif
}

static void synchronise(const shared_file *file) {
  call_agree(file->destination->context);
  errno = 0;
  output_check(file->destination, error_of(MPI_File_sync(file->handle)));
}

static void read_back(const shared_file *file, const collective_write *written) {
  pool *scratch = pool_new(file->memory);
  uint8_t *stored = pool_allocate(scratch, written->bytes.count, 1);
  double sums[2] = {0};
  output_check(file->destination, shared_file_move(file, false, written->bytes, stored));
  fletcher_add(sums, stored, (range){0, written->bytes.count}, written->bytes.count);
  output_check(file->destination,
               sums[0] == written->sums[0] && sums[1] == written->sums[1] ? 0 : EIO);
  pool_free(scratch);
}

void shared_file_close(shared_file *file) {
  if (file->handle == MPI_FILE_NULL)
    return;
  synchronise(file);
  if (file->is_collective)
    synchronise(file); /* a process sees the writes of another after sync, barrier and sync */
  for (const collective_write *written = file->newest; written; written = written->older)
    read_back(file, written);
  call_agree(file->destination->context);
  errno = 0;
  int error = error_of(MPI_File_close(&file->handle));
  file->handle = MPI_FILE_NULL;
  output_check(file->destination, error);
}

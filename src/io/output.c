#include "io/output.h"

#include "base/call.h"
#include "base/comm.h"

#include <errno.h>
#include <exptt/files.h>
#include <fcntl.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

enum { LINK_LIMIT = 40 };         /* as in Linux */
enum { BLOCK_NUMBERS = 1 << 18 }; /* process 0 holds the text of so many at once */

/* A full disk is a failure at run time. Anything else in the way at the start is a bad path. */
static _Noreturn void fail_to_write(const output *file, int error) {
  bool bad_path = !file->is_pending && error != ENOSPC && error != EDQUOT && error != EFBIG;
  fail(file->context, bad_path ? EXPTT_BAD_INPUT : EXPTT_FAILURE, "%s: cannot write the file: %s",
       file->path, bad_path && error == ENOENT ? "its folder does not exist" : strerror(error));
}

void output_check(const output *file, int error) {
  if (error != 0)
    fail(file->context, EXPTT_FAILURE, "%s: cannot write the file: %s", file->path,
         strerror(error));
}

static void discard(void *block) {
  const output *file = block;
  if (file->descriptor >= 0)
    close(file->descriptor);
  if (file->is_pending)
    unlink(file->temporary);
  for (int i = 0; i < DRAFT_LIMIT; i++)
    if (file->context->drafts[i] == file->temporary)
      file->context->drafts[i] = NULL;
  file->context->patience = file->patience;
}

static void note_draft(const output *file) {
  int i = 0;
  while (i < DRAFT_LIMIT && file->context->drafts[i])
    i++;
  if (i < DRAFT_LIMIT)
    file->context->drafts[i] = file->temporary;
}

void exptt_outputs_abandon(exptt_context *context) {
  for (int i = 0; context && i < DRAFT_LIMIT; i++) {
    const char *draft = context->drafts[i];
    if (draft)
      unlink(draft);
  }
}

const char *folder_of(pool *out, const char *path) {
  const char *slash = strrchr(path, '/');
  return slash ? pool_format(out, "%.*s", (int)(slash + 1 - path), path) : "./";
}

/* Readers split a link at colons and bars and trim it, and XML has no control characters. */
const char *output_data_path(pool *out, const char *path) {
  char *data_path = pool_format(out, "%s.h5", path), *name = basename(data_path);
  for (char *letter = name; *letter; letter++)
    if (*letter == ':' || *letter == '|' || (unsigned char)*letter < ' ' + (letter == name))
      *letter = '_';
  return data_path;
}

const char *output_target(pool *out, const char *path) {
  char link[PATH_MAX];
  ssize_t length = 0;
  for (int i = 0; i < LINK_LIMIT && (length = readlink(path, link, sizeof link)) > 0; i++)
    path = pool_format(out, "%s%.*s", *link == '/' ? "" : folder_of(out, path), (int)length, link);
  return path;
}

static void create_temporary(output *file, char *name) {
  for (int attempt = 0; !file->is_pending; attempt++) {
    if (snprintf(name, PATH_MAX, "%s.exptt-%ld-%d.tmp", file->folder, (long)getpid(), attempt) >=
        PATH_MAX)
      fail_to_write(file, ENAMETOOLONG);
    file->descriptor = open(name, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (file->descriptor < 0 && errno != EEXIST)
      fail_to_write(file, errno);
    file->is_pending = file->descriptor >= 0;
  }
  note_draft(file);
}

static void begin_at_root(pool *out, output *file, char *name) {
  struct stat earlier;
  bool exists = stat(file->path, &earlier) == 0;
  if (!exists && errno != ENOENT)
    fail_to_write(file, errno);
  if (!*file->path || (exists && !S_ISREG(earlier.st_mode)))
    refuse(file->context, "%s: cannot write the file: it is %s", file->path,
           exists && S_ISDIR(earlier.st_mode) ? "a folder" : "not a regular file");
  file->target = output_target(out, file->path);
  if (exists && access(file->target, W_OK) != 0)
    fail_to_write(file, errno);
  file->folder = folder_of(out, file->target);
  create_temporary(file, name);
  if (exists)
    (void)fchmod(file->descriptor, (earlier.st_mode & 0777) | S_IRUSR | S_IWUSR);
}

/* MPI's own opening hangs if it fails on some processes only. */
static void join(output *file) {
  file->descriptor = open(file->temporary, O_WRONLY | O_CLOEXEC);
  if (file->descriptor < 0)
    refuse(file->context, "%s: process %d cannot write the file: %s", file->path,
           file->context->rank,
           errno == ENOENT ? "it does not see the same folder as process 0" : strerror(errno));
  note_draft(file);
}

output *output_begin(pool *out, const char *path) {
  char *name = NEW(out, char, PATH_MAX);
  output *file = pool_guard(out, sizeof *file, discard);
  *file = (output){.context = pool_context(out), .path = path, .temporary = name, .descriptor = -1};
  file->patience = file->context->patience;
  file->context->patience = INFINITY;
  if (is_root(file->context))
    begin_at_root(out, file, name);
  comm_broadcast(file->context, name, PATH_MAX, 0);
  if (!is_root(file->context))
    join(file);
  call_agree(file->context);
  return file;
}

void output_reopen(output *file) {
  struct stat earlier;
  bool has_mode = is_root(file->context) && fstat(file->descriptor, &earlier) == 0;
  close(file->descriptor);
  file->descriptor = open(file->temporary, O_RDWR | O_CLOEXEC);
  output_check(file, file->descriptor < 0 ? errno : 0);
  if (has_mode)
    (void)fchmod(file->descriptor, earlier.st_mode & 0777);
}

/* 0, or the error. Where the file system reserves nothing, its free space must do. */
static int claim_space(const output *file, int64_t bytes) {

#ifdef FALLOC_FL_KEEP_SIZE
  int code = 0;
  while ((code = fallocate(file->descriptor, FALLOC_FL_KEEP_SIZE, file->reserved, bytes)) != 0 &&
         errno == EINTR) {
  }
  if (code == 0 || errno == ENOSPC || errno == EDQUOT || errno == EFBIG)
    return code == 0 ? 0 : errno;
#endif
  struct statvfs disk;
  bool known = fstatvfs(file->descriptor, &disk) == 0 && disk.f_blocks > 0;
  return known && (double)disk.f_bavail * (double)disk.f_frsize < (double)bytes ? ENOSPC : 0;
}

void output_reserve(output *file, int64_t bytes) {
  struct rlimit limit;
  if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && (rlim_t)(file->reserved + bytes) > limit.rlim_cur)
    fail_to_write(file, EFBIG);
  int error = is_root(file->context) ? claim_space(file, bytes) : 0;
  if (error != 0)
    fail_to_write(file, error);
  file->reserved += bytes;
  call_agree(file->context);
}

void output_append(output *file, const char *text) {
  for (size_t left = is_root(file->context) ? strlen(text) : 0; left > 0;) {
    ssize_t written = write(file->descriptor, text, left);
    if (written < 0 && errno != EINTR)
      fail_to_write(file, errno);
    text += imax(written, 0);
    left -= (size_t)imax(written, 0);
  }
  call_agree(file->context);
}

void output_append_rows(pool *parent, output *file, matrix mine, row_formatter format, void *data) {
  exptt_context *context = pool_context(parent);
  int64_t step = BLOCK_NUMBERS / imax(mine.cols, 1) + 1;
  for (int p = 0; p < context->size; p++) {
    bool is_mine = context->rank == p;
    int64_t count = comm_count(context, is_mine ? mine.rows : 0);
    for (int64_t first = 0; first < count; first += step) {
      pool *scratch = pool_new(parent);
      matrix rows = comm_pass(scratch, is_mine ? matrix_block(mine, first, step) : mine,
                              is_mine ? 0 : MPI_PROC_NULL, is_root(context) ? p : MPI_PROC_NULL);
      output_append(file, is_root(context) ? format(scratch, data, rows) : "");
      pool_free(scratch);
    }
  }
}

/* The truncation gives back what was reserved beyond the end. */
void output_flush(output *file) {
  call_agree(file->context);
  struct stat written;
  if (is_root(file->context) && !file->is_flushed &&
      (fstat(file->descriptor, &written) != 0 ||
       ftruncate(file->descriptor, written.st_size) != 0 ||
       (fsync(file->descriptor) != 0 && errno != EINVAL)))
    fail_to_write(file, errno);
  file->is_flushed = true;
  call_agree(file->context);
}

static void commit_at_root(output *file) {
  if (rename(file->temporary, file->target) != 0)
    fail_to_write(file, errno);
  file->is_pending = false;
  int folder = open(file->folder, O_RDONLY | O_CLOEXEC);
  if (folder >= 0) {
    fsync(folder);
    close(folder);
  }
}

void output_commit(output *file) {
  output_flush(file);
  if (is_root(file->context))
    commit_at_root(file);
  call_agree(file->context);
}

exptt_status exptt_output_check(exptt_context *context, const char *path) {
  COLLECTIVE_CALL(call, context);
  REQUIRE_ARGUMENT(context, path);
  output_reserve(output_begin(call.memory, path), 1);
  return call_end(&call);
}

/* An output file that appears whole or not at all. It is written under a temporary name in its
 * folder, which goes away with the pool unless the output was committed. All is collective;
 * process 0 alone creates and renames the file. */
#ifndef IO_OUTPUT_H
#define IO_OUTPUT_H

#include "base/matrix.h"

typedef struct {
  exptt_context *context;
  const char *path;      /* as the user gave it */
  const char *target;    /* on process 0: the same with links resolved */
  const char *folder;    /* on process 0: that of the target */
  const char *temporary; /* the file to write to; it exists and is empty */
  bool is_pending;       /* on process 0: the temporary file is there */
  int descriptor;        /* of that file, or -1 */
  int64_t reserved;
  bool is_flushed;
  double patience; /* the context's; no request stops the writing of a file */
} output;

/* Local. Where the links at the end of `path` lead, whether or not a file is there. */
const char *output_target(pool *out, const char *path);

/* Local. With its last slash. */
const char *folder_of(pool *out, const char *path);

/* Local. The HDF5 file beside an XDMF file. The ending is appended, so that kappa.xdmf leaves
 * kappa.h5 alone. */
const char *output_data_path(pool *out, const char *path);

/* Refuses a path that cannot be written, or whose folder some process does not see. */
output *output_begin(pool *out, const char *path);

/* Local. Fails with the system's `error`, unless that is 0. */
void output_check(const output *file, int error);

/* Local. Takes up a temporary file that was removed and created anew. */
void output_reopen(output *file);

/* Claims disk space for `bytes` more, or fails. Ask before writing through MPI, whose I/O may pass
 * over a full disk in silence. Truncating the file gives the space back. */
void output_reserve(output *file, int64_t bytes);

/* Appends process 0's text. */
void output_append(output *file, const char *text);

/* On process 0: the text of some rows. */
typedef const char *(*row_formatter)(pool *out, void *data, matrix rows);

/* Process 0 appends the rows of all in their order, a block at a time. */
void output_append_rows(pool *parent, output *file, matrix mine, row_formatter format, void *data);

/* Brings the finished file to disk. Whoever else wrote to it must have closed it. Of two files that
 * belong together, flush both before either is committed. */
void output_flush(output *file);

/* Flushes the file and renames it. */
void output_commit(output *file);

#endif

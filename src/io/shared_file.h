/* The bytes of an output, which every process writes at places of its own: through MPI-IO, as
 * output.writes and output.hints ask, or on one process by the system's calls. */
#ifndef IO_SHARED_FILE_H
#define IO_SHARED_FILE_H

#include "io/output.h"

#include <exptt/settings.h>

typedef struct {
  pool *memory;
  output *destination;
  MPI_File handle; /* MPI_FILE_NULL on one process */
  int folder;      /* -1, or the descriptor through which MPI finds the file */
  bool is_collective;
  struct collective_write *newest; /* of this process */
} shared_file;

/* Local. Whether MPI can open a file by this name. */
bool path_suits_mpi(const char *path);

/* Collective. `settings` may be null. Refuses bad output.hints. */
shared_file *shared_file_open(pool *out, output *destination, const exptt_settings *settings);

/* Local, and never fails. Writes or reads, and returns 0 or the system's number of the error. */
int shared_file_move(const shared_file *file, bool writing, range bytes, void *data);

/* Collective if the file is; then a process may bring no bytes. */
void shared_file_write(shared_file *file, range bytes, const void *data);

/* Collective. Brings the writes of all processes to the disk. */
void shared_file_close(shared_file *file);

#endif

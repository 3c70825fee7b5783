/* Ends the job when a collective write fails: MPI may return on one process, and leave the others
 * waiting for it. This stands between the library and MPI, by MPI's profiling interface. */
#include "signals.h"

#include <errno.h>
#include <mpi.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

int MPI_File_write_at_all(MPI_File fh, MPI_Offset offset, const void *buf, int count,
                          MPI_Datatype datatype, MPI_Status *status) {
  errno = 0;
  int code = PMPI_File_write_at_all(fh, offset, buf, count, datatype, status);
  if (code == MPI_SUCCESS)
    return code;
  char cause[MPI_MAX_ERROR_STRING] = "";
  int error = errno, length = 0, rank = 0;
  abandon_outputs();
  MPI_Error_string(code, cause, &length);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  fprintf(stderr,
          "exptt: process %d cannot write its part of a file: %s; an earlier file is kept\n", rank,
          error != 0 ? strerror(error) : cause);
  MPI_Abort(MPI_COMM_WORLD, EXPTT_FAILURE);
  _exit(EXPTT_FAILURE);
}

/* Ends the job when a write through MPI fails. HDF5 would go on with one process out of step, and
 * hang or crash. These functions stand between HDF5 and MPI, by MPI's profiling interface. */
#include "signals.h"

#include <errno.h>
#include <mpi.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static int require_written(int code) {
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

/* Open MPI tells of a failure only by the count. */
int MPI_File_write_at(MPI_File fh, MPI_Offset offset, const void *buf, int count,
                      MPI_Datatype datatype, MPI_Status *status) {
  MPI_Status own;
  MPI_Count size = 0;
  int written = 0;
  status = status == MPI_STATUS_IGNORE ? &own : status;
  errno = 0;
  require_written(PMPI_File_write_at(fh, offset, buf, count, datatype, status));
  MPI_Type_size_x(datatype, &size);
  MPI_Get_count(status, datatype, &written);
  return require_written(size == 0 || written == count ? MPI_SUCCESS : MPI_ERR_IO);
}

/* Each process by itself, since a collective write may never return from a failure. */
int MPI_File_write_at_all(MPI_File fh, MPI_Offset offset, const void *buf, int count,
                          MPI_Datatype datatype, MPI_Status *status) {
  return MPI_File_write_at(fh, offset, buf, count, datatype, status);
}

int MPI_File_set_size(MPI_File fh, MPI_Offset size) {
  errno = 0;
  return require_written(PMPI_File_set_size(fh, size));
}

int MPI_File_sync(MPI_File fh) {
  errno = 0;
  return require_written(PMPI_File_sync(fh));
}

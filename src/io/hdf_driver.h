/* The virtual file driver through which process 0 writes the structure of an HDF5 file. It lets
 * HDF5 give a chunk its place without writing it, so that the processes can do that themselves.
 * Parallel HDF5 1.10 would write each chunk with a checksum twice, first as zeros, and it cannot go
 * on after a failed write. All is local. */
#ifndef IO_HDF_DRIVER_H
#define IO_HDF_DRIVER_H

#include "io/shared_file.h"

#include <hdf5.h>

typedef struct {
  H5FD_t base; /* first, since HDF5 passes it to the callbacks */
  hid_t id;
  const shared_file *bytes;
  haddr_t allocated, written; /* the ends of both */
  /* The first of the system. HDF5 is not told: it keeps half of a file whose closing has failed,
   * and crashes on it at exit. */
  int error;
  int64_t *place; /* unless null, takes the address of raw data, which is then not written */
} hdf_driver;

/* Sets it in the access `list` of one file, which must be closed before `out` is freed. */
hdf_driver *hdf_driver_new(pool *out, const shared_file *bytes, hid_t list);

/* The address of a new chunk of `size` bytes that starts at this row, or -1. `room` has that size.
 */
int64_t hdf_driver_place(hdf_driver *driver, hid_t dataset, int64_t row, int64_t size,
                         const void *room);

#endif

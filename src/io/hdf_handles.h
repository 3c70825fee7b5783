/* What the hdf*.c files share: the life of HDF5's handles and its errors. */
#ifndef IO_HDF_HANDLES_H
#define IO_HDF_HANDLES_H

#include "io/hdf.h"

/* The handles of one operation on the object `name`. */
typedef struct {
  pool *memory;
  const hdf_file *file;
  const char *name;
  hid_t handles[12];
  int count;
} hdf_scope;

hdf_scope *scope_open(const hdf_file *file, const char *name);
void scope_close(hdf_scope *scope);

/* Fails with HDF5's own cause if `code` is negative. A fault in reading is bad input. */
void scope_check(const hdf_scope *scope, int64_t code);

/* Checks a new handle, and closes it with the scope. */
hid_t scope_keep(hdf_scope *scope, hid_t handle);

/* Local. Opens a file for reading, without MPI. The caller checks and keeps the result. */
hid_t scope_open_alone(hdf_scope *scope, const char *path);

/* Local. Refuses a virtual dataset that lacks one of its sources, which HDF5 would read as zeros.
 */
void scope_require_sources(hdf_scope *scope, hid_t dataset);

/* Local. The scope's dataset. A virtual one is opened without MPI, through which none is read. */
hid_t scope_dataset_to_read(hdf_scope *scope);

hid_t hdf_native_type(hdf_type type);

#endif

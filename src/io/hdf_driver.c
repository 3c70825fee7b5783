#include "io/hdf_driver.h"

#include "base/call.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

static H5FD_t *open_file(const char *name, unsigned flags, hid_t list, haddr_t limit) {
  (void)name, (void)flags, (void)limit;
  return *(H5FD_t *const *)H5Pget_driver_info(list);
}

static herr_t close_file(H5FD_t *file) {
  (void)file;
  return 0;
}

static herr_t query(const H5FD_t *file, unsigned long *flags) {
  (void)file;
  *flags =
      H5FD_FEAT_AGGREGATE_METADATA | H5FD_FEAT_ACCUMULATE_METADATA | H5FD_FEAT_AGGREGATE_SMALLDATA;
  return 0;
}

static haddr_t get_allocated(const H5FD_t *file, H5FD_mem_t type) {
  (void)type;
  return ((const hdf_driver *)file)->allocated;
}

static herr_t set_allocated(H5FD_t *file, H5FD_mem_t type, haddr_t end) {
  (void)type;
  ((hdf_driver *)file)->allocated = end;
  return 0;
}

static haddr_t get_written(const H5FD_t *file, H5FD_mem_t type) {
  (void)type;
  return ((const hdf_driver *)file)->written;
}

static void move(hdf_driver *driver, bool writing, range bytes, void *data) {
  if (driver->error == 0)
    driver->error = shared_file_move(driver->bytes, writing, bytes, data);
}

static herr_t read_bytes(H5FD_t *file, H5FD_mem_t type, hid_t list, haddr_t address, size_t size,
                         void *data) {
  (void)type, (void)list;
  hdf_driver *driver = (hdf_driver *)file;
  int64_t stored = iclamp((int64_t)driver->written - (int64_t)address, 0, (int64_t)size);
  move(driver, false, (range){(int64_t)address, stored}, memset(data, 0, size));
  return driver->error == 0 ? 0 : -1;
}

static herr_t write_bytes(H5FD_t *file, H5FD_mem_t type, hid_t list, haddr_t address, size_t size,
                          const void *data) {
  (void)list;
  hdf_driver *driver = (hdf_driver *)file;
  if (driver->place && type == H5FD_MEM_DRAW) {
    *driver->place = (int64_t)address;
    return 0;
  }
  move(driver, true, (range){(int64_t)address, (int64_t)size}, (void *)data);
  driver->written = (haddr_t)imax((int64_t)driver->written, (int64_t)(address + size));
  return 0;
}

/* Readers refuse a file that is shorter than what was allocated. */
static herr_t set_length(H5FD_t *file, hid_t list, hbool_t closing) {
  (void)list;
  hdf_driver *driver = (hdf_driver *)file;
  if (closing && driver->error == 0 &&
      ftruncate(driver->bytes->destination->descriptor, (off_t)driver->allocated) != 0)
    driver->error = errno;
  return 0;
}

static const H5FD_class_t CLASS = {
#ifdef H5FD_CLASS_VERSION
    .version = H5FD_CLASS_VERSION,
    .value = H5_VFD_RESERVED, /* the first number for private use */
#endif
    .name = "exptt",
    .maxaddr = INT64_MAX,
    .fc_degree = H5F_CLOSE_WEAK,
    .fapl_size = sizeof(H5FD_t *),
    .open = open_file,
    .close = close_file,
    .query = query,
    .get_eoa = get_allocated,
    .set_eoa = set_allocated,
    .get_eof = get_written,
    .read = read_bytes,
    .write = write_bytes,
    .truncate = set_length,
    .fl_map = H5FD_FLMAP_DICHOTOMY};

static void unregister(void *block) {
  const hdf_driver *driver = block;
  if (driver->id > 0)
    H5FDunregister(driver->id);
}

hdf_driver *hdf_driver_new(pool *out, const shared_file *bytes, hid_t list) {
  hdf_driver *driver = pool_guard(out, sizeof *driver, unregister);
  *driver = (hdf_driver){.id = H5FDregister(&CLASS), .bytes = bytes};
  H5FD_t *base = &driver->base;
  if (driver->id < 0 || H5Pset_driver(list, driver->id, &base) < 0)
    fail(pool_context(out), EXPTT_FAILURE, "%s: cannot write the file: HDF5 refuses the driver",
         bytes->destination->path);
  return driver;
}

int64_t hdf_driver_place(hdf_driver *driver, hid_t dataset, int64_t row, int64_t size,
                         const void *room) {
  int64_t address = -1;
  driver->place = &address;
  herr_t code =
      H5Dwrite_chunk(dataset, H5P_DEFAULT, 0, (hsize_t[3]){(hsize_t)row}, (size_t)size, room);
  driver->place = NULL;
  return code < 0 ? -1 : address;
}

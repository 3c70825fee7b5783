/* Each byte of the input is an entry of an XDMF mixed topology, in an HDF5 file in memory. */
#include "harness.h"

#include "mesh/formats/mesh_hdf.h"
#include "mesh/geometry.h"

#include <math.h>

enum { POINTS = 27 };

static void close_file(void *block) {
  H5Fclose(((hdf_file *)block)->id);
}

static void store(hid_t file, const char *name, int rank, const hsize_t *shape, const void *bytes) {
  hid_t space = H5Screate_simple(rank, shape, NULL);
  hid_t set = H5Dcreate2(file, name, H5T_STD_I8LE, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
  if (H5Dwrite(set, H5T_STD_I8LE, H5S_ALL, H5S_ALL, H5P_DEFAULT, bytes) < 0)
    abort();
  H5Dclose(set);
  H5Sclose(space);
}

void fuzz(pool *memory, source input) {
  int8_t lattice[POINTS][3];
  for (int j = 0; j < POINTS; j++)
    for (int axis = 0, rest = j; axis < 3; axis++, rest /= 3)
      lattice[j][axis] = (int8_t)(rest % 3);

  hid_t access = H5Pcreate(H5P_FILE_ACCESS);
  H5Pset_fapl_core(access, 1 << 14, false);
  hdf_file *file = pool_guard(memory, sizeof *file, close_file);
  *file = (hdf_file){.memory = memory,
                     .path = input.name,
                     .id = H5Fcreate(input.name, H5F_ACC_TRUNC, H5P_DEFAULT, access)};
  H5Pclose(access);
  store(file->id, "points", 2, (hsize_t[]){POINTS, 3}, lattice);
  store(file->id, "list", 1, (hsize_t[]){input.length}, input.data);

  const exptt_mesh *mesh =
      mesh_from_datasets(memory, file, (mesh_datasets){.points = "/points", .cells = "/list"});
  if (mesh->cell_count > 0 && isnan(mesh_measure(memory, mesh, "")))
    abort();
}

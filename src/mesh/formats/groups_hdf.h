/* A mesh's groups in our files; docs/file-format.md has the layout. */
#ifndef MESH_FORMATS_GROUPS_HDF_H
#define MESH_FORMATS_GROUPS_HDF_H

#include "io/hdf.h"
#include "mesh/mesh.h"

/* Collective. Both do nothing if there are no groups. */
void groups_store(const hdf_file *file, const exptt_mesh *mesh);
void groups_load(const hdf_file *file, exptt_mesh *mesh);

#endif

/* Meshes in HDF5 files. */
#ifndef MESH_FORMATS_MESH_HDF_H
#define MESH_FORMATS_MESH_HDF_H

#include "io/hdf.h"
#include "mesh/mesh.h"
#include "settings/settings.h"

/* The names of a mesh's datasets. */
typedef struct {
  const char *points; /* (points, 1 to 3) */
  const char *cells;  /* (cells, points of each), or XDMF's mixed list; null for points alone */
  const char *types;  /* (cells): VTK's types, or null to tell them from the width */
  /* Whether four points in space make a quadrilateral or a tetrahedron. */
  enum { AS_THEY_MEET, AS_SURFACE, AS_VOLUME } four_points;
} mesh_datasets;

/* Collective. Checks that coordinates are finite and that cells name existing points. */
exptt_mesh *mesh_from_datasets(pool *out, const hdf_file *file, mesh_datasets names);

/* Collective. A reader of mesh/formats/readers.h. */
exptt_mesh *mesh_hdf_read(pool *out, const char *path, const exptt_settings *settings);

/* Collective. The group /mesh of a train with `nodes` nodes, or null if there is none. */
exptt_mesh *mesh_load(pool *out, const hdf_file *file, int64_t nodes);
void mesh_store(const hdf_file *file, const exptt_mesh *mesh);

/* Local. What mesh_describe reports of /mesh, as far as it is known without its rows. */
void mesh_describe_stored(const hdf_file *file, exptt_report *report);

#endif

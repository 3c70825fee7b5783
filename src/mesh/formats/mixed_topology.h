/* XDMF's mixed topology: one list in which each element is its type and then its points. */
#ifndef MESH_FORMATS_MIXED_TOPOLOGY_H
#define MESH_FORMATS_MIXED_TOPOLOGY_H

#include "io/hdf.h"
#include "mesh/mesh.h"

/* This type, and the polyvertex before it, are followed by their number of points. */
enum { POLYLINE = 2 };

/* Local. The index into cell_kinds, or -1. */
int cell_kind_of_xdmf_type(double type);

/* Collective. The mesh of the list's cells, with room for `points`. An element's start follows only
 * from all before it, so each process streams through the whole list. */
exptt_mesh *mixed_topology_read(pool *out, const hdf_file *file, const char *name,
                                hdf_shape points);

/* Collective. Writes the cells as such a list, and returns its length. */
int64_t mixed_topology_write(const hdf_file *file, const char *name, const exptt_mesh *mesh);

#endif

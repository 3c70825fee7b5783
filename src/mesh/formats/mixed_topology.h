/* XDMF's mixed topology: one list in which each element is its type and then its points. */
#ifndef MESH_FORMATS_MIXED_TOPOLOGY_H
#define MESH_FORMATS_MIXED_TOPOLOGY_H

#include "io/hdf.h"
#include "mesh/formats/cell_sieve.h"

/* These two types are followed by their number of points. */
enum { POLYVERTEX = 1, POLYLINE = 2 };

/* Local. The index into cell_kinds, or -1. */
int cell_kind_of_xdmf_type(int64_t type);

/* Collective. Offers every element to the sieve. An element's start follows only from all before
 * it, so each process streams through the whole list. */
void mixed_topology_scan(const hdf_file *file, const char *name, cell_sieve *sieve);

/* Collective. Writes the cells as such a list, or each point as an element if there are no cells.
 * Returns its length. */
int64_t mixed_topology_write(const hdf_file *file, const char *name, const exptt_mesh *mesh);

#endif

/* Gmsh's element types. */
#ifndef MESH_FORMATS_GMSH_ELEMENTS_H
#define MESH_FORMATS_GMSH_ELEMENTS_H

#include "mesh/formats/cell_sieve.h"
#include "mesh/formats/gmsh_groups.h"

/* Local. Reads the node tags of one element, to the end of its record, and offers it. */
void gmsh_read_element(gmsh_cursor *at, int64_t type, int64_t tag, physical_tags groups,
                       cell_sieve *sieve);

#endif

/* Gmsh's mesh formats 2.2 and 4.1, in text and binary form. */
#ifndef MESH_FORMATS_GMSH_H
#define MESH_FORMATS_GMSH_H

#include "io/source.h"
#include "mesh/mesh.h"

/* Collective. Points and cells are in the order of the file, with three axes and their tags. Each
 * process scans the whole file and keeps its part. */
exptt_mesh *gmsh_parse(pool *out, source file);

#endif

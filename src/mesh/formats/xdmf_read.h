/* Meshes in XDMF files, whose arrays are inline, or in HDF5 or raw files. */
#ifndef MESH_FORMATS_XDMF_READ_H
#define MESH_FORMATS_XDMF_READ_H

#include "io/xml.h"
#include "mesh/mesh.h"

/* Collective. The first grid that has a geometry. */
exptt_mesh *xdmf_parse(pool *out, const xml_document *document);

#endif

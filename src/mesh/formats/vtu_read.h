/* Meshes in VTK's XML format for unstructured grids. */
#ifndef MESH_FORMATS_VTU_READ_H
#define MESH_FORMATS_VTU_READ_H

#include "io/xml.h"
#include "mesh/mesh.h"

/* Local. The document was parsed up to <AppendedData>. */
exptt_mesh *vtu_parse(pool *out, const xml_document *document);

#endif

/* The formats that mesh.file may have. */
#ifndef MESH_FORMATS_READERS_H
#define MESH_FORMATS_READERS_H

#include "io/xml.h"
#include "mesh/mesh.h"
#include "settings/settings.h"

/* Collective. Tells the format by the file's content. The coordinates are finite and the cells name
 * existing points; mesh_finish checks the rest. */
exptt_mesh *mesh_file_read(pool *out, const char *path, const exptt_settings *settings);

/* The parsers may leave temporaries in `scratch`, beside the mesh. */

/* Collective. Points and cells are in the order of the file, with three axes and their tags. Each
 * process scans the whole file and keeps its part. */
exptt_mesh *gmsh_parse(pool *scratch, source file);

/* Local. The document was parsed up to <AppendedData>. */
exptt_mesh *vtu_parse(pool *scratch, const xml_element *root);

/* Collective. The first grid that has a geometry. */
exptt_mesh *xdmf_parse(pool *scratch, const xml_element *root);

#endif

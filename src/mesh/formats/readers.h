/* The formats that mesh.file may have. */
#ifndef MESH_FORMATS_READERS_H
#define MESH_FORMATS_READERS_H

#include "mesh/mesh.h"
#include "settings/settings.h"

/* Collective. Tells the format by the file's content. The coordinates are finite and the cells name
 * existing points; mesh_finish checks the rest. */
exptt_mesh *mesh_file_read(pool *out, const char *path, const exptt_settings *settings);

#endif

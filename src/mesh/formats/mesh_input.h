/* The mesh that the settings describe. */
#ifndef MESH_FORMATS_MESH_INPUT_H
#define MESH_FORMATS_MESH_INPUT_H

#include "mesh/mesh.h"
#include "settings/settings.h"

/* Collective. As exptt_mesh_create. */
exptt_mesh *mesh_from_settings(pool *out, const exptt_settings *settings);

#endif

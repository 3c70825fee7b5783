/* The mesh that the settings describe. */
#ifndef IO_MESH_INPUT_H
#define IO_MESH_INPUT_H

#include "base/settings.h"
#include "fem/mesh.h"

/* Collective. As exptt_mesh_create. */
exptt_mesh *mesh_from_settings(pool *out, const exptt_settings *settings);

#endif

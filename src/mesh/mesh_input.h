/* The steps that a mesh from a file and a mesh from arrays share. All is collective. */
#ifndef MESH_MESH_INPUT_H
#define MESH_MESH_INPUT_H

#include "mesh/mesh.h"
#include "settings/settings.h"

/* Checks the cells, and sets the measure and the element of their order. Messages start with
 * `name`. */
void mesh_finish(pool *parent, exptt_mesh *mesh, const char *name);

/* The mesh with the element mesh.element, if that is set. It replaces `mesh`. Unless `name` is
 * null, as for a built-in mesh, it also finds the seams. */
exptt_mesh *mesh_with_element(pool *out, exptt_mesh *mesh, const exptt_settings *settings,
                              const char *name);

/* As exptt_mesh_create. */
exptt_mesh *mesh_from_settings(pool *out, const exptt_settings *settings, exptt_report *report);

#endif

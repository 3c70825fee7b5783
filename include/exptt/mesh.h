/* A mesh with a finite element, whose nodes are those of a train. It is spread over the processes.
 */
#ifndef EXPTT_MESH_H
#define EXPTT_MESH_H

#include <exptt/report.h>
#include <exptt/settings.h>

typedef struct exptt_mesh exptt_mesh;

/* Collective. Builds or reads the mesh of section "mesh". Reports mesh.nodes, mesh.points,
 * mesh.cells, mesh.element and mesh.measure. */
EXPTT_API exptt_status exptt_mesh_create(exptt_context *context, const exptt_settings *settings,
                                         exptt_mesh **result, exptt_report *report);

/* Local. */
EXPTT_API void exptt_mesh_destroy(exptt_mesh **mesh);

#endif

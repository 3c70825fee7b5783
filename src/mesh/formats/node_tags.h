/* Node tags, which may come in any order and with gaps. */
#ifndef MESH_FORMATS_NODE_TAGS_H
#define MESH_FORMATS_NODE_TAGS_H

#include "mesh/mesh.h"

/* Collective. Replaces the tags in cells and faces by the indices of the points with those tags.
 * Refuses a tag that is missing or repeated; `name` is the file's. */
void resolve_node_tags(pool *parent, exptt_mesh *mesh, const char *name);

#endif

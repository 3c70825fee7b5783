/* Node tags, which may come in any order and with gaps. */
#ifndef IO_NODE_TAGS_H
#define IO_NODE_TAGS_H

#include "fem/mesh.h"

/* Collective. Replaces the tags in the cells by the indices of the points with those tags. Refuses
 * a tag that is missing or repeated; `name` is the file's. */
void resolve_node_tags(pool *parent, exptt_mesh *mesh, const char *name);

#endif

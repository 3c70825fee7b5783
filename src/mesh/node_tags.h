/* Node tags, which may come in any order and with gaps. */
#ifndef MESH_NODE_TAGS_H
#define MESH_NODE_TAGS_H

#include "mesh/mesh.h"

/* The entries that this process keeps of all points, sorted by tag. */
typedef struct {
  int64_t count;
  const struct tag_entry *entries;
} tag_directory;

/* Collective. Of mesh->point_tags. Refuses a repeated tag; `name` is the file's. */
tag_directory directory_of_tags(pool *out, const exptt_mesh *mesh, const char *name);

/* Collective. (count): the index of the point with each tag, or -1. */
const int64_t *directory_look_up(pool *out, tag_directory known, const int64_t *tags,
                                 int64_t count);

/* Collective. Replaces the tags in cells and faces by the indices of the points with those tags.
 * Refuses a tag that is missing or repeated. */
void resolve_node_tags(pool *parent, exptt_mesh *mesh, const char *name);

#endif

/* A mesh as whole arrays, which every process has read from an XML file. */
#ifndef MESH_FORMATS_ELEMENT_LIST_H
#define MESH_FORMATS_ELEMENT_LIST_H

#include "io/xml.h"
#include "mesh/mesh.h"

typedef struct element_list {
  matrix points; /* (points, 1 to 3) */
  int64_t count;
  int *kinds;            /* (count) */
  int64_t *starts;       /* (count): where an element's points are in `entries` */
  const double *entries; /* indices into `points` */
  const double *groups;  /* (count), or null */
  /* Null, or a list on the same points that only puts some cells and faces in groups; it may have
   * `tags` in turn. No group of these is in another list. */
  const struct element_list *tags;
} element_list;

/* Local. The child of `parent` whose Name is one that programs give to the groups of cells, or
 * null. */
const xml_element *find_group_array(const xml_element *parent);

/* Local. One mesh of all the lists, whose points follow one another. Refuses a coordinate that is
 * not finite, and a missing point. Only a single list may have tags. */
exptt_mesh *mesh_from_lists(pool *out, const char *name, const element_list *lists, int64_t count);

static inline int element_dimension(const element_list *list, int64_t e) {
  return cell_kinds[list->kinds[e]].dimension;
}

/* Local. The number of the element's group, or -1. */
int64_t element_group(const element_list *list, int64_t e);

/* Local. Refuses more groups than a mesh may have. */
void require_few_groups(exptt_context *context, const char *name, const mesh_groups *groups);

#endif

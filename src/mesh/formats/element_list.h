/* A mesh as whole arrays, which every process has read from an XML file. */
#ifndef MESH_FORMATS_ELEMENT_LIST_H
#define MESH_FORMATS_ELEMENT_LIST_H

#include "io/xml.h"
#include "mesh/mesh.h"

enum { LONE_POINT = -1 }; /* as a kind */

typedef struct {
  matrix points; /* (points, 1 to 3) */
  int64_t count;
  int *kinds;            /* (count) */
  int64_t *starts;       /* (count): where an element's points are in `entries` */
  const double *entries; /* indices into `points` */
  const double *groups;  /* (count), or null */
} element_list;

/* Local. The child of `parent` whose Name is one that programs give to the groups of cells, or
 * null. */
const xml_element *find_group_array(const xml_element *parent);

/* Local. One mesh of all the lists, whose points follow one another. Refuses a coordinate that is
 * not finite, and a missing point. */
exptt_mesh *mesh_from_lists(pool *out, const char *name, const element_list *lists, int64_t count);

#endif

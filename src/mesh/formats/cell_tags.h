/* Groups of cells from lists that name each cell by its points, as FEniCSx's mesh tags do. */
#ifndef MESH_FORMATS_CELL_TAGS_H
#define MESH_FORMATS_CELL_TAGS_H

#include "mesh/formats/element_list.h"

/* Local. Adds the groups of `list->tags` to the mesh that was made of `list`, whose cells have this
 * dimension. All points must exist. Refuses a tagged cell that the mesh lacks. */
void add_cell_tags(pool *parent, const char *name, const element_list *list, int dimension,
                   exptt_mesh *mesh);

#endif

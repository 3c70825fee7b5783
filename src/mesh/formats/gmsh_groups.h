/* The sections of a Gmsh file that define its physical groups. All functions are local, and start
 * after a section's title. */
#ifndef MESH_FORMATS_GMSH_GROUPS_H
#define MESH_FORMATS_GMSH_GROUPS_H

#include "mesh/formats/gmsh_cursor.h"
#include "mesh/mesh.h"

/* The groups of an element. */
typedef struct {
  int64_t count;
  int64_t *numbers;
} physical_tags;

typedef struct {
  int64_t dimension, tag;
  physical_tags groups;
} gmsh_entity;

/* In format 4.1, an element has the groups of its point, curve, surface or volume. */
typedef struct {
  int64_t count;
  gmsh_entity *items; /* sorted */
} gmsh_entities;

/* $Entities or $PartitionedEntities, which are added to `known`. In format 4.0, points have boxes.
 */
void gmsh_read_entities(pool *out, gmsh_cursor *at, bool partitioned, bool points_have_boxes,
                        gmsh_entities *known);

physical_tags gmsh_entity_groups(const gmsh_entities *known, int64_t dimension, int64_t tag);

/* $PhysicalNames. Names the groups of the mesh, unless that is null. */
void gmsh_read_names(gmsh_cursor *at, exptt_mesh *mesh);

#endif

/* Named groups of a mesh's cells and faces, such as Gmsh's physical groups. A cell or face may be
 * in several. A face is any element of a lower dimension than the cells, so also a line in a
 * volume, or a point. */
#ifndef MESH_GROUPS_H
#define MESH_GROUPS_H

#include "base/pool.h"

#include <exptt/mesh.h>

enum { FACE_CORNERS = 4 };
/* Where each cell has a number, that is looked up among all groups. This suits groups, but not a
 * numbering of the cells. */
enum { GROUP_LIMIT = 10000 };

typedef struct {
  int64_t dimension, number; /* which together tell it from all others */
  const char *name;          /* empty if it has none */
} mesh_group;

/* Cells that follow one another in a group. */
typedef struct {
  int64_t group, first, count;
} cell_run;

typedef struct {
  int64_t group;
  int64_t corners[FACE_CORNERS]; /* indices among all points, padded with -1 */
} mesh_face;

/* `group` in runs and faces is an index into `items`. */
typedef struct {
  int64_t count, run_count, face_count;
  mesh_group *items; /* on every process */
  cell_run *runs;    /* on every process */
  range my_faces;    /* my_part(face_count) */
  mesh_face *faces;  /* (my_faces.count) */
} mesh_groups;

/* Local. The index of the group, which is added if it is new. */
int64_t groups_include(pool *out, mesh_groups *groups, int64_t dimension, int64_t number);

/* Local. Cells must come in rising order. */
void groups_add_cell(pool *out, mesh_groups *groups, int64_t group, int64_t cell);

/* Local. Makes room for this process's part of `count` faces. */
void groups_reserve_faces(pool *out, mesh_groups *groups, int64_t count);

/* Local. */
mesh_groups groups_copy(pool *out, const mesh_groups *groups);

/* Local. (my_faces.count FACE_CORNERS): the corners of all faces, padded with each one's first. */
int64_t *groups_corner_list(pool *out, const mesh_groups *groups);

/* Local. Replaces the corners by the entries of such a list. */
void groups_set_corners(mesh_groups *groups, const int64_t *list);

static inline int face_corner_count(const mesh_face *face) {
  int count = 0;
  while (count < FACE_CORNERS && face->corners[count] >= 0)
    count++;
  return count;
}

typedef enum { OF_CELLS, OF_FACES } group_kind;

/* Collective. The index of the group with this name or number; another letter case will do if that
 * leaves one group. Refuses any other, with `key` and the names that the mesh has. */
int64_t mesh_find_group(pool *parent, const exptt_mesh *mesh, group_kind kind, const char *name,
                        const char *key);

/* Local. (my_cells.count): whether each of this process's cells is in the group. */
bool *mesh_cells_in_group(pool *out, const exptt_mesh *mesh, int64_t group);

#endif

#include "mesh/part_groups.h"

#include "base/call.h"
#include "base/comm.h"
#include "base/route.h"

#include <inttypes.h>
#include <string.h>

static void require_number(exptt_context *context, int64_t number, int64_t least,
                           const char *name) {
  if (number < least || number > INT32_MAX)
    refuse(context, "%s: groups have numbers from 1 to %d, not %" PRId64, name, INT32_MAX, number);
}

static int64_t include(pool *out, mesh_groups *groups, int64_t dimension, int64_t number,
                       const char *name) {
  int64_t group = groups_include(out, groups, dimension, number);
  if (groups->count > GROUP_LIMIT)
    refuse(pool_context(out), "%s: there are more than %d groups", name, GROUP_LIMIT);
  return group;
}

static void add_cell_groups(pool *scratch, exptt_mesh *mesh, const int64_t *numbers, range cells,
                            int dimension, const char *name) {
  matrix runs = matrix_zeros(scratch, numbers ? cells.count : 0, 3); /* number, first, count */
  int64_t count = 0;
  for (int64_t c = 0; numbers && c < cells.count; c++) {
    require_number(pool_context(scratch), numbers[c], 0, name);
    if (c == 0 || numbers[c] != numbers[c - 1]) {
      AT(runs, count, 0) = (double)numbers[c];
      AT(runs, count++, 1) = (double)(cells.first + c);
    }
    AT(runs, count - 1, 2)++;
  }
  runs = comm_gather_rows(scratch, matrix_rows(runs, 0, count));
  for (int64_t r = 0; r < runs.rows; r++)
    for (int64_t c = 0; AT(runs, r, 0) > 0 && c < (int64_t)AT(runs, r, 2); c++)
      groups_add_cell(
          mesh->memory, &mesh->groups,
          include(mesh->memory, &mesh->groups, dimension, (int64_t)AT(runs, r, 0), name),
          (int64_t)AT(runs, r, 1) + c);
}

/* Its `group` is left 0. */
static mesh_face checked_face(exptt_context *context, const exptt_mesh_part *part, int64_t f,
                              const int64_t *corners, int dimension, const char *name) {
  mesh_face face = {0};
  memcpy(face.corners, corners + f * FACE_CORNERS, sizeof face.corners);
  int count = face_corner_count(&face);
  for (int i = count; i < FACE_CORNERS; i++)
    if (part->face_points[f * FACE_CORNERS + i] != -1)
      refuse(context,
             "%s: face %" PRId64 " of process %d names point %" PRId64
             ", which no process brings, or which follows a -1",
             name, f, context->rank, part->face_points[f * FACE_CORNERS + i]);
  if (count == 0 || imin(count - 1, 2) >= dimension)
    refuse(context, "%s: face %" PRId64 " of process %d has %d corners, in cells of dimension %d",
           name, f, context->rank, count, dimension);
  require_number(context, part->face_groups[f], 1, name);
  return face;
}

/* Adds all processes' groups to the mesh, in one order. */
static void share_groups(pool *scratch, exptt_mesh *mesh, const mesh_groups *mine) {
  matrix keys = matrix_unset(scratch, mine->count, 2);
  for (int64_t g = 0; g < mine->count; g++) {
    AT(keys, g, 0) = (double)mine->items[g].dimension;
    AT(keys, g, 1) = (double)mine->items[g].number;
  }
  keys = comm_gather_rows(scratch, keys);
  for (int64_t g = 0; g < keys.rows; g++)
    groups_include(mesh->memory, &mesh->groups, (int64_t)AT(keys, g, 0), (int64_t)AT(keys, g, 1));
}

void groups_from_part(pool *scratch, exptt_mesh *mesh, const exptt_mesh_part *part, range cells,
                      const int64_t *corners, const char *name) {
  exptt_context *context = pool_context(scratch);
  int dimension = mesh_kind_range(mesh).highest->dimension;
  add_cell_groups(scratch, mesh, part->cell_groups, cells, dimension, name);

  mesh_groups mine = {0};
  mesh_face *faces = NEW(scratch, mesh_face, part->faces);
  for (int64_t f = 0; f < part->faces; f++) {
    faces[f] = checked_face(context, part, f, corners, dimension, name);
    faces[f].group = include(scratch, &mine, imin(face_corner_count(&faces[f]) - 1, 2),
                             part->face_groups[f], name);
  }
  share_groups(scratch, mesh, &mine);
  for (int64_t f = 0; f < part->faces; f++) {
    mesh_group own = mine.items[faces[f].group];
    faces[f].group = groups_include(mesh->memory, &mesh->groups, own.dimension, own.number);
  }
  range given = {comm_count_before(context, part->faces), part->faces};
  groups_reserve_faces(mesh->memory, &mesh->groups, comm_count(context, given.count));
  faces = spread_evenly(scratch, faces, given, mesh->groups.face_count, sizeof *faces);
  for (int64_t f = 0; f < mesh->groups.my_faces.count; f++)
    mesh->groups.faces[f] = faces[f];
}

#include "mesh/formats/cell_sieve.h"

#include "base/call.h"

#include <string.h>

static bool contains_all(const int64_t *points, const int64_t *others, int count) {
  for (int i = 0; i < count; i++) {
    int j = 0;
    while (j < count && points[j] != others[i])
      j++;
    if (j == count)
      return false;
  }
  return true;
}

void sieve_offer(cell_sieve *sieve, int kind, int64_t tag, const int64_t *points) {
  int dimension = cell_kinds[kind].dimension, count = cell_kinds[kind].points;
  if (dimension > sieve->dimension) {
    sieve->dimension = dimension;
    sieve->count = sieve->width = 0;
  }
  if (kind == VERTEX || dimension < sieve->dimension ||
      (sieve->repeats_for_groups && sieve->count > 0 && kind == sieve->last_kind &&
       contains_all(points, sieve->last, count)))
    return;
  sieve->last_kind = kind;
  memcpy(sieve->last, points, (size_t)count * sizeof *points);
  sieve->width = imax(sieve->width, count);
  exptt_mesh *mesh = sieve->mesh;
  int64_t c = sieve->count++ - (mesh ? mesh->my_cells.first : 0);
  if (!mesh || c < 0 || c >= mesh->my_cells.count)
    return;
  mesh->kinds[c] = (uint8_t)kind;
  if (mesh->cell_tags)
    mesh->cell_tags[c] = tag;
  for (int64_t i = 0; i < mesh->width; i++)
    mesh_cell(mesh, c)[i] = i < count ? points[i] : -1;
}

static int64_t faces_so_far(const cell_sieve *sieve) {
  int64_t count = 0;
  for (int dimension = 0; dimension < sieve->dimension; dimension++)
    count += sieve->faces[dimension];
  return count;
}

void sieve_group(cell_sieve *sieve, int kind, const int64_t *points, int64_t number) {
  int dimension = cell_kinds[kind].dimension;
  sieve->faces[dimension]++;
  if (!sieve->mesh || sieve->dimension == 0)
    return;
  mesh_groups *groups = &sieve->mesh->groups;
  int64_t group = groups_include(sieve->mesh->memory, groups, dimension, number);
  int64_t f = faces_so_far(sieve) - 1 - groups->my_faces.first;
  if (dimension == sieve->dimension) {
    groups_add_cell(sieve->mesh->memory, groups, group, sieve->count - 1);
  } else if (f >= 0 && f < groups->my_faces.count) {
    groups->faces[f].group = group;
    for (int i = 0; i < FACE_CORNERS; i++)
      groups->faces[f].corners[i] = i < cell_kinds[kind].corners ? points[i] : -1;
  }
}

exptt_mesh *sieve_make_mesh(pool *out, cell_sieve *sieve, int64_t point_count, int64_t axes,
                            const char *name) {
  mesh_require_counts(pool_context(out), (double)point_count, (double)sieve->count, name);
  sieve->mesh = mesh_new(out, point_count, axes, sieve->count, sieve->width);
  groups_reserve_faces(sieve->mesh->memory, &sieve->mesh->groups, faces_so_far(sieve));
  memset(sieve->faces, 0, sizeof sieve->faces);
  sieve->count = 0;
  return sieve->mesh;
}

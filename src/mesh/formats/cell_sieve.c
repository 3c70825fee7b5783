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
  if (dimension > sieve->dimension)
    *sieve = (cell_sieve){.dimension = dimension};
  if (dimension < sieve->dimension ||
      (sieve->count > 0 && kind == sieve->last_kind && contains_all(points, sieve->last, count)))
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

exptt_mesh *sieve_make_mesh(pool *out, cell_sieve *sieve, int64_t point_count, int64_t axes,
                            const char *name) {
  if (sieve->count == 0)
    refuse(pool_context(out), "%s: the mesh has no cells", name);
  mesh_require_counts(pool_context(out), (double)point_count, (double)sieve->count, name);
  sieve->mesh = mesh_new(out, point_count, axes, sieve->count, sieve->width);
  sieve->count = 0;
  return sieve->mesh;
}

/* What every mesh that a parser accepts must satisfy. */
#ifndef FUZZ_MESH_CHECKS_H
#define FUZZ_MESH_CHECKS_H

#include "mesh/geometry.h"
#include "mesh/repeats.h"

#include <math.h>
#include <stdlib.h>

static inline void require_sound_mesh(pool *memory, exptt_mesh *mesh) {
  for (int64_t i = 0; i < mesh->my_cells.count * mesh->width; i++)
    if (mesh->cells[i] < -1 || mesh->cells[i] >= mesh->point_count)
      abort();
  if (mesh->cell_count == 0)
    return;
  mesh = mesh_without_repeated_cells(memory, mesh, "");
  if (isnan(mesh_measure(memory, mesh, "")))
    abort();
  mesh_coincident_points(memory, mesh);
}

#endif

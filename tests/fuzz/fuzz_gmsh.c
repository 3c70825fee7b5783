#include "harness.h"

#include "mesh/formats/gmsh.h"
#include "mesh/geometry.h"

#include <math.h>

void fuzz(pool *memory, source input) {
  const exptt_mesh *mesh = gmsh_parse(memory, input);
  for (int64_t i = 0; i < mesh->my_cells.count * mesh->width; i++)
    if (mesh->cells[i] < -1 || mesh->cells[i] >= mesh->point_count)
      abort();
  if (mesh->cell_count > 0 && isnan(mesh_measure(memory, mesh, "")))
    abort();
}

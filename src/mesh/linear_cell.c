#include "mesh/linear_cell.h"

#include "base/call.h"

const exptt_mesh *gather_linear_mesh(pool *out, const exptt_mesh *mesh, const char *user) {
  if (mesh->element != P1 || mesh->cell_count == 0)
    refuse(pool_context(out), "%s needs a mesh with cells and the element P1; this one has %s",
           user, mesh->cell_count == 0 ? "no cells" : element_name(mesh->element));
  return mesh_gather(out, mesh);
}

/* Gauss-Jordan elimination on (T T^T | T), where the rows of T are the tangents. */
dual_frame cell_duals(const exptt_mesh *whole, int64_t c, const double *shapes) {
  const cell_kind *kind = mesh_kind(whole, c);
  const int64_t *corners = mesh_cell(whole, c);
  dual_frame f = {{{0}}};
  double metric[3][3] = {{0}};
  for (int64_t i = 1; i < kind->corners; i++)
    for (int k = 0; k < kind->dimension; k++)
      for (int64_t axis = 0; axis < whole->points.cols; axis++)
        f.gradients[k][axis] += shapes[4 * i + 1 + k] * (AT(whole->points, corners[i], axis) -
                                                         AT(whole->points, corners[0], axis));
  for (int k = 0; k < kind->dimension; k++)
    for (int l = 0; l < kind->dimension; l++)
      metric[k][l] = vector_dot(f.gradients[k], f.gradients[l], 3);
  for (int k = 0; k < kind->dimension; k++)
    for (int l = 0; l < kind->dimension; l++) {
      double factor = l == k ? 0 : metric[l][k] / metric[k][k];
      for (int axis = 0; axis < 3; axis++) {
        metric[l][axis] -= factor * metric[k][axis];
        f.gradients[l][axis] -= factor * f.gradients[k][axis];
      }
    }
  for (int k = 0; k < kind->dimension; k++)
    matrix_scale(matrix_view(f.gradients[k], 1, 3), 1 / metric[k][k]);
  return f;
}

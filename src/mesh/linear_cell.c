#include "mesh/linear_cell.h"

#include "base/call.h"

#include <math.h>
#include <string.h>

void require_linear_cells(const exptt_mesh *mesh, const char *user) {
  if (mesh_kind_range(mesh).highest->order > 1 || mesh->cell_count == 0)
    refuse(pool_context(mesh->memory),
           "%s needs a mesh with cells and the element P1; this one has %s", user,
           mesh->cell_count == 0 ? "no cells"
           : mesh->element == P2 ? "P2"
                                 : "quadratic cells");
}

/* Gauss-Jordan elimination on (T T^T | T), where the rows of T are the tangents. */
dual_frame cell_duals(int dimension, matrix corners, const double *shapes) {
  dual_frame f = {{{0}}, 1};
  double metric[3][3] = {{0}};
  for (int64_t i = 1; i < corners.rows; i++)
    for (int k = 0; k < dimension; k++)
      for (int64_t axis = 0; axis < corners.cols; axis++)
        f.gradients[k][axis] +=
            shapes[4 * i + 1 + k] * (AT(corners, i, axis) - AT(corners, 0, axis));
  for (int k = 0; k < dimension; k++)
    for (int l = 0; l < dimension; l++)
      metric[k][l] = space_dot(f.gradients[k], f.gradients[l]);
  for (int k = 0; k < dimension; k++)
    for (int l = 0; l < dimension; l++) {
      double factor = l == k ? 0 : metric[l][k] / metric[k][k];
      for (int axis = 0; axis < 3; axis++) {
        metric[l][axis] -= factor * metric[k][axis];
        f.gradients[l][axis] -= factor * f.gradients[k][axis];
      }
    }
  for (int k = 0; k < dimension; k++) {
    f.jacobian *= metric[k][k];
    for (int axis = 0; axis < 3; axis++)
      f.gradients[k][axis] /= metric[k][k];
  }
  f.jacobian = sqrt(f.jacobian);
  return f;
}

void cell_stiffness(const cell_rule *rule, matrix corners,
                    double stiffness[CORNER_LIMIT][CORNER_LIMIT]) {
  memset(stiffness, 0, (size_t)rule->points * sizeof *stiffness);
  for (int q = 0; q < rule->count; q++) {
    dual_frame f = cell_duals(rule->dimension, corners, (const double *)rule->shapes[q]);
    double gradients[CORNER_LIMIT][3];
    for (int j = 0; j < rule->points; j++) {
      const double *slopes = rule->shapes[q][j] + 1;
      for (int axis = 0; axis < 3; axis++)
        gradients[j][axis] = slopes[0] * f.gradients[0][axis] + slopes[1] * f.gradients[1][axis] +
                             slopes[2] * f.gradients[2][axis];
      for (int i = 0; i <= j; i++)
        stiffness[i][j] += rule->weights[q] * f.jacobian * space_dot(gradients[i], gradients[j]);
    }
  }
}

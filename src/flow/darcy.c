#include "flow/darcy.h"

#include "base/call.h"
#include "linalg/sparse.h"
#include "mesh/boundary.h"
#include "mesh/cell_rule.h"
#include "mesh/linear_cell.h"

struct darcy_solver {
  const exptt_mesh *mesh;
  const double *g;
  int64_t size;
  int64_t *unknowns;  /* (points): -1 on the boundary */
  matrix stiffness;   /* (cells, width^2), for kappa = 1 */
  double *load;       /* (size) */
  double *values, *b; /* room for the matrix entries and the right side */
  sparse_system *system;
};

static void integrate_cell(darcy_solver *s, const cell_rule *rule, int64_t c, const double *f) {
  const exptt_mesh *mesh = s->mesh;
  const int64_t *corners = mesh_cell(mesh, c);
  double room[2][3 * CORNER_LIMIT];
  matrix points = matrix_view(room[0], rule->points, mesh->points.cols);
  matrix gradients = matrix_view(room[1], rule->points, 3);
  for (int i = 0; i < rule->points; i++)
    matrix_copy(matrix_rows(points, i, 1), matrix_rows(mesh->points, corners[i], 1));
  mapped_rule mapped;
  cell_rule_map(rule, points, &mapped);
  for (int q = 0; q < rule->count; q++) {
    matrix shapes = matrix_view((double *)rule->shapes[q], rule->points, 4);
    dual_frame duals = cell_duals(mesh, c, shapes.data);
    gemm(NN, 1, matrix_cols(shapes, 1, 3), matrix_view((double *)duals.gradients, 3, 3), 0,
         gradients);
    gemm(NT, mapped.weights[q], gradients, gradients, 1,
         matrix_of_row(s->stiffness, c, rule->points, rule->points));
    double source = 0;
    for (int i = 0; i < rule->points; i++)
      source += AT(shapes, i, 0) * f[corners[i]];
    for (int i = 0; i < rule->points; i++)
      if (s->unknowns[corners[i]] >= 0)
        s->load[s->unknowns[corners[i]]] += mapped.weights[q] * source * AT(shapes, i, 0);
  }
}

/* Lists the entries of the upper triangle in the order of `assemble`, and returns their number. */
static int64_t list_entries(const darcy_solver *s, int64_t *rows, int64_t *cols) {
  int64_t count = 0;
  for (int64_t c = 0; c < s->mesh->cell_count; c++) {
    int corners = mesh_kind(s->mesh, c)->corners;
    for (int e = 0; e < corners * corners; e++) {
      rows[count] = s->unknowns[mesh_cell(s->mesh, c)[e / corners]];
      cols[count] = s->unknowns[mesh_cell(s->mesh, c)[e % corners]];
      count += rows[count] >= 0 && rows[count] <= cols[count];
    }
  }
  return count;
}

static void assemble(darcy_solver *s, const double *kappa) {
  double *value = s->values;
  matrix_copy(matrix_view(s->b, 1, s->size), matrix_view(s->load, 1, s->size));
  for (int64_t c = 0; c < s->mesh->cell_count; c++) {
    const int64_t *points = mesh_cell(s->mesh, c);
    int corners = mesh_kind(s->mesh, c)->corners;
    matrix local = matrix_of_row(s->stiffness, c, corners, corners);
    double mean = 0;
    for (int i = 0; i < corners; i++)
      mean += kappa[points[i]] / corners;
    for (int i = 0; i < corners; i++)
      for (int j = 0; j < corners && s->unknowns[points[i]] >= 0; j++) {
        int64_t row = s->unknowns[points[i]], col = s->unknowns[points[j]];
        if (col < 0)
          s->b[row] -= mean * AT(local, i, j) * s->g[points[j]];
        else if (row <= col)
          *value++ = mean * AT(local, i, j);
      }
  }
}

darcy_solver *darcy_new(pool *out, const exptt_mesh *whole, const double *f, const double *g) {
  pool *scratch = pool_new(out);
  darcy_solver *s = NEW(out, darcy_solver, 1);
  *s = (darcy_solver){.mesh = whole, .g = g, .unknowns = NEW(out, int64_t, whole->point_count)};
  const bool *inner = inner_points(scratch, whole);
  for (int64_t j = 0; j < whole->point_count; j++)
    s->unknowns[j] = inner[j] ? s->size++ : -1;
  if (s->size == 0 || s->size == whole->point_count)
    refuse(pool_context(out), "the Darcy problem needs a mesh with inner points and a boundary");
  s->stiffness = matrix_zeros(out, whole->cell_count, whole->width * whole->width);
  s->load = NEW(out, double, s->size);
  s->b = NEW(out, double, s->size);
  const cell_rule *rules = cell_rules(scratch);
  for (int64_t c = 0; c < whole->cell_count; c++)
    integrate_cell(s, &rules[whole->kinds[c]], c, f);
  int64_t room = s->stiffness.rows * s->stiffness.cols;
  int64_t *rows = NEW(scratch, int64_t, room), *cols = NEW(scratch, int64_t, room);
  int64_t count = list_entries(s, rows, cols);
  s->values = NEW(out, double, count);
  s->system = sparse_new(out, s->size, count, rows, cols);
  pool_free(scratch);
  return s;
}

bool darcy_solve(darcy_solver *solver, const double *kappa, double *w) {
  int64_t points = solver->mesh->point_count;
  if (!matrix_is_finite(matrix_view((double *)kappa, 1, points)))
    return false;
  assemble(solver, kappa);
  if (!sparse_solve(solver->system, solver->values, solver->b))
    return false;
  for (int64_t j = 0; j < points; j++)
    w[j] = solver->unknowns[j] >= 0 ? solver->b[solver->unknowns[j]] : solver->g[j];
  return matrix_is_finite(matrix_view(w, 1, points));
}

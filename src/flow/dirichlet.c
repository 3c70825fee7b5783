#include "flow/dirichlet.h"

#include "base/call.h"
#include "mesh/boundary.h"

#include <math.h>

static int64_t root_of(int64_t *parents, int64_t j) {
  while (parents[j] != j)
    j = parents[j] = parents[parents[j]];
  return j;
}

/* (points): one point of the part that the piece's cells join each to. */
static const int64_t *part_roots(pool *out, const exptt_mesh *mesh) {
  int64_t *parents = NEW(out, int64_t, mesh->point_count);
  for (int64_t j = 0; j < mesh->point_count; j++)
    parents[j] = j;
  for (int64_t c = 0; c < mesh->cell_count; c++)
    for (int i = 1; i < mesh_kind(mesh, c)->corners; i++) {
      int64_t a = root_of(parents, mesh_cell(mesh, c)[0]),
              b = root_of(parents, mesh_cell(mesh, c)[i]);
      parents[imax(a, b)] = imin(a, b);
    }
  for (int64_t j = 0; j < mesh->point_count; j++)
    parents[j] = parents[parents[j]];
  return parents;
}

/* A mark spreads from the given heads through each piece's parts, and from piece to piece. */
static void require_reached(pool *scratch, const mesh_piece *piece, dirichlet_points given) {
  const int64_t *roots = part_roots(scratch, piece->local);
  matrix marks = matrix_unset(scratch, given.values.rows, 1);
  bool *is_reached = NEW(scratch, bool, marks.rows);
  for (int64_t j = 0; j < marks.rows; j++)
    marks.data[j] = !isnan(given.values.data[j]);
  for (double news = 1; news > 0;) {
    news = 0;
    for (int64_t j = 0; j < marks.rows; j++) {
      news += marks.data[j] > 0 && !is_reached[roots[j]];
      is_reached[roots[j]] |= marks.data[j] > 0;
    }
    for (int64_t j = 0; j < piece->owned; j++)
      marks.data[j] = is_reached[roots[j]];
    piece_update_ghosts(piece, marks);
    piece_sum(piece, &news, 1);
  }
  for (int64_t j = 0; j < piece->owned; j++)
    if (given.is_free[j] && !is_reached[roots[j]])
      refuse(pool_context(scratch),
             "the part of the mesh around %s has no given head, so its head is not determined; "
             "give it one, or join it to the rest",
             point_text(scratch, matrix_rows(piece->local->points, j, 1)));
}

dirichlet_points dirichlet_points_of(pool *out, const mesh_piece *piece,
                                     const flow_conditions *conditions, const double *loads) {
  pool *scratch = pool_new(out);
  const exptt_mesh *local = piece->local, *mesh = piece->source;
  dirichlet_points given = {fetch_rows(out, matrix_view(conditions->heads, mesh->points.rows, 1),
                                       mesh->point_count, piece->points, local->point_count),
                            NEW(out, bool, local->point_count)};
  for (int64_t c = 0; c < local->cell_count; c++)
    for (int i = 0; i < mesh_kind(local, c)->corners; i++)
      given.is_free[mesh_cell(local, c)[i]] = true;
  const bool *is_outer = conditions->whole_boundary ? boundary_points(scratch, piece) : NULL;
  double counts[] = {0, 0}; /* of the free and the given points of cells */
  for (int64_t j = 0; j < piece->owned; j++) {
    double *head = &given.values.data[j];
    if (is_outer && given.is_free[j] && !is_outer[j])
      *head = NAN;
    if (!is_outer && !given.is_free[j] && (loads[j] != 0 || !isnan(*head)))
      refuse(pool_context(out),
             "the point %s has a boundary condition, but belongs to no cell; embed it in the mesh",
             point_text(scratch, matrix_rows(local->points, j, 1)));
    counts[!isnan(*head)] += given.is_free[j];
    given.is_free[j] &= isnan(*head) != 0;
  }
  piece_update_ghosts(piece, given.values);
  piece_sum(piece, counts, LENGTH(counts));
  if (counts[0] == 0 || counts[1] == 0)
    refuse(pool_context(out), "the Darcy problem needs a mesh with inner points and a boundary");
  require_reached(scratch, piece, given);
  pool_free(scratch);
  return given;
}

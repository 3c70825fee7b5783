#include "stats/at_positions.h"

#include "base/call.h"
#include "base/comm.h"
#include "linalg/tall.h"
#include "mesh/positions.h"
#include "mesh/sensors.h"

#include <float.h>
#include <math.h>

/* This process's row of corner i of a position, or -1 if it has none that adds anything. */
static int64_t corner_row(const train *t, const sensor *position, int i) {
  int64_t j = position->points[i] - my_part(pool_context(t->memory), t->nodes).first;
  bool adds = position->weights[i] != 0 && j >= 0 && j < t->spatial.rows &&
              matrix_largest(matrix_rows(t->spatial, j, 1)) > 0;
  return adds ? j : -1;
}

/* Each position takes the largest log_scale of its corners, so that no row leaves the doubles. */
static const train *interpolated(pool *out, const train *t, sensor_set positions) {
  exptt_context *context = pool_context(out);
  double *scales = matrix_filled(out, 1, positions.count, -DBL_MAX).data;
  for (int64_t s = 0; s < positions.count; s++)
    for (int i = 0; i < CORNER_LIMIT; i++) {
      int64_t j = corner_row(t, &positions.items[s], i);
      scales[s] = j >= 0 ? fmax(scales[s], t->log_scale[j]) : scales[s];
    }
  comm_max(context, scales, positions.count);
  matrix rows = matrix_zeros(out, positions.count, t->spatial.cols);
  for (int64_t s = 0; s < positions.count; s++)
    for (int i = 0; i < CORNER_LIMIT; i++) {
      int64_t j = corner_row(t, &positions.items[s], i);
      if (j >= 0)
        matrix_add(matrix_rows(rows, s, 1),
                   positions.items[s].weights[i] * exp(t->log_scale[j] - scales[s]),
                   matrix_rows(t->spatial, j, 1));
    }
  comm_sum_matrix(context, rows);
  train *moved = pool_copy(out, t, 1, sizeof *t);
  moved->nodes = positions.count;
  moved->spatial = my_rows(context, rows);
  moved->log_scale = scales + my_part(context, positions.count).first;
  train_fold_scale(moved);
  return moved;
}

void move_to_positions(pool *out, const char *path, const train **t, const exptt_mesh **mesh) {
  exptt_context *context = pool_context(out);
  if (!*mesh)
    refuse(context, "%s: the train has no mesh to find these positions in", path);
  mesh_require_nodes(*mesh, (*t)->nodes, path);
  if ((*mesh)->element != P0)
    require_linear_cells(*mesh, "stats.at (--at)");
  matrix positions = table_positions(out, *mesh, table_read(out, path, ALL_ROWS), 0, "position");
  sensor_set found =
      locate_sensors(out, *mesh, positions, pool_format(out, "%s: ", path), "position");
  for (int64_t s = 0; s < found.count && (*mesh)->element == P0; s++)
    found.items[s] = (sensor){.points = {found.items[s].cell}, .weights = {1}};
  exptt_mesh *points = mesh_new(out, found.count, positions.cols, 0, 0);
  matrix_copy(points->points, my_rows(context, positions));
  *t = interpolated(out, *t, found);
  *mesh = points;
}

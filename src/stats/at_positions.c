#include "stats/at_positions.h"

#include "base/call.h"
#include "base/comm.h"
#include "linalg/tall.h"
#include "mesh/positions.h"
#include "mesh/sensors.h"

static void add_row(const train *t, int64_t node, double weight, double *row) {
  int64_t j = node - my_part(pool_context(t->memory), t->nodes).first;
  for (int64_t a = 0; a < t->spatial.cols && j >= 0 && j < t->spatial.rows && weight != 0; a++)
    row[a] += weight * unscaled(AT(t->spatial, j, a), t->log_scale[j]);
}

void move_to_positions(pool *out, const char *path, const train **t, const exptt_mesh **mesh) {
  exptt_context *context = pool_context(out);
  if (!*mesh)
    refuse(context, "%s: the train has no mesh to find these positions in", path);
  mesh_require_nodes(*mesh, (*t)->nodes, path);
  if ((*mesh)->element != P0)
    require_linear_cells(*mesh, "stats.at (--at)");
  matrix positions = table_positions(out, *mesh, table_read(out, path, 0, ALL_ROWS), 0, "position");
  sensor_set found =
      locate_sensors(out, *mesh, positions, pool_format(out, "%s: ", path), "position");
  matrix rows = matrix_zeros(out, found.count, (*t)->spatial.cols);
  for (int64_t s = 0; s < found.count; s++) {
    if ((*mesh)->element == P0)
      add_row(*t, found.items[s].cell, 1, matrix_row(rows, s));
    for (int i = 0; i < CORNER_LIMIT && (*mesh)->element != P0; i++)
      add_row(*t, found.items[s].points[i], found.items[s].weights[i], matrix_row(rows, s));
  }
  comm_sum_matrix(context, rows);
  train *moved = pool_copy(out, *t, 1, sizeof **t);
  moved->nodes = found.count;
  moved->spatial = my_rows(context, rows);
  moved->log_scale = NEW(out, double, moved->spatial.rows);
  exptt_mesh *points = mesh_new(out, found.count, positions.cols, 0, 0);
  matrix_copy(points->points, my_rows(context, positions));
  *t = moved;
  *mesh = points;
}

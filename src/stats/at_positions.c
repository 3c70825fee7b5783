#include "stats/at_positions.h"

#include "base/call.h"
#include "base/route.h"
#include "linalg/tall.h"
#include "mesh/positions.h"
#include "mesh/sensors.h"

#include <float.h>
#include <math.h>

enum { BLOCK_NUMBERS = 1 << 18 }; /* for each corner, rows of so many numbers are fetched at once */

/* Collective. Fills in some rows of `moved`, for the positions `items`. Each takes the largest
 * log_scale of its corners, so that no row leaves the doubles. */
static void interpolate(pool *scratch, const train *t, const sensor *items, range rows,
                        train *moved) {
  int64_t *nodes = NEW(scratch, int64_t, rows.count * CORNER_LIMIT), count = 0;
  for (int64_t s = rows.first; s < rows.first + rows.count; s++)
    for (int i = 0; i < CORNER_LIMIT; i++)
      if (items[s].weights[i] != 0)
        nodes[count++] = items[s].points[i];
  matrix corners =
      matrix_view(fetch_entries(scratch, t->spatial.data, t->nodes,
                                (size_t)t->spatial.cols * sizeof(double), nodes, count),
                  count, t->spatial.cols);
  double *scales = fetch_entries(scratch, t->log_scale, t->nodes, sizeof(double), nodes, count);
  for (int64_t c = 0; c < count; c++)
    scales[c] = matrix_largest(matrix_rows(corners, c, 1)) > 0 ? scales[c] : -INFINITY;
  for (int64_t s = rows.first, c = 0; s < rows.first + rows.count; s++) {
    double top = -DBL_MAX;
    for (int64_t i = 0, next = c; i < CORNER_LIMIT; i++)
      top = items[s].weights[i] != 0 ? fmax(top, scales[next++]) : top;
    for (int i = 0; i < CORNER_LIMIT; i++)
      if (items[s].weights[i] != 0) {
        matrix_add(matrix_rows(moved->spatial, s, 1), items[s].weights[i] * exp(scales[c] - top),
                   matrix_rows(corners, c, 1));
        c++;
      }
    moved->log_scale[s] = top > -DBL_MAX ? top : 0;
  }
}

/* Each process gets its even share of the positions. */
static const train *interpolated(pool *out, const train *t, sensor_set positions) {
  exptt_context *context = pool_context(out);
  range mine = my_part(context, positions.count);
  train *moved = pool_copy(out, t, 1, sizeof *t);
  moved->nodes = positions.count;
  moved->spatial = matrix_zeros(out, mine.count, t->spatial.cols);
  moved->log_scale = NEW(out, double, mine.count);
  int64_t step = BLOCK_NUMBERS / t->spatial.cols + 1,
          most = range_part(positions.count, context->size, 0).count;
  for (int64_t first = 0; first < most; first += step) {
    pool *scratch = pool_new(out);
    interpolate(scratch, t, positions.items + mine.first,
                (range){first, iclamp(mine.count - first, 0, step)}, moved);
    pool_free(scratch);
  }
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

#include "field/grid.h"

#include "base/comm.h"

#include <math.h>
#include <string.h>

/* A place this many spacings from a lattice point is on it. */
static const double ON_LATTICE = 1e-4;
/* Along an axis, so that the count of a grid that is only considered does not overflow. */
static const double INTERVAL_LIMIT = 2e6;

static regular_grid lay_out(bounding_box box, const double intervals[3]) {
  regular_grid grid = {{1, 1, 1}, 1, {1, 1, 1}, .spacing = {1, 1, 1}};
  memcpy(grid.corner, box.low, sizeof box.low);
  int order = box.extent[0] > 0 && box.extent[1] > 0 && box.extent[2] > 0 ? 4 : ORDER_LIMIT;
  for (int along = 2, axis = 2; along >= 0; along--) {
    if (box.extent[along] == 0)
      continue;
    double count = fmin(fmax(1, intervals[along]), INTERVAL_LIMIT);
    grid.axes[axis] = along;
    grid.orders[axis] = order;
    grid.sizes[axis] = (int64_t)count + order - 1;
    grid.spacing[axis] = box.extent[along] / count;
    grid.count *= grid.sizes[axis--];
  }
  return grid;
}

regular_grid grid_spaced(bounding_box box, double spacing) {
  double intervals[3];
  for (int axis = 0; axis < 3; axis++)
    intervals[axis] = ceil(box.extent[axis] / spacing);
  return lay_out(box, intervals);
}

/* 0 if the points lie on no lattice along the axis. */
static double lattice_intervals(exptt_context *context, bounding_box box, const matrix sets[2],
                                int64_t axis, double limit) {
  double extent = box.extent[axis], first = extent, misfit = 0;
  if (extent == 0)
    return 1;
  for (int set = 0; set < 2; set++)
    for (int64_t j = 0; j < sets[set].rows; j++) {
      double offset = AT(sets[set], j, axis) - box.low[axis];
      first = offset > extent / (2 * limit) && offset < first ? offset : first;
    }
  double intervals = round(extent / -comm_max_of(context, -first));
  for (int set = 0; set < 2; set++)
    for (int64_t j = 0; j < sets[set].rows && misfit < ON_LATTICE; j++) {
      double t = (AT(sets[set], j, axis) - box.low[axis]) / extent * intervals;
      misfit = fabs(t - rint(t));
    }
  return comm_max_of(context, misfit) < ON_LATTICE && intervals <= limit ? intervals : 0;
}

regular_grid grid_of_lattice(exptt_context *context, bounding_box box, matrix points, matrix more,
                             double limit) {
  double intervals[3];
  for (int axis = 0; axis < 3; axis++) {
    intervals[axis] = lattice_intervals(context, box, (matrix[]){points, more}, axis, limit);
    if (intervals[axis] == 0)
      return (regular_grid){.count = INT64_MAX};
  }
  return lay_out(box, intervals);
}

matrix grid_points(pool *out, const regular_grid *grid, range rows, int64_t axes) {
  matrix points = matrix_zeros(out, rows.count, axes);
  for (int64_t i = 0; i < rows.count; i++) {
    memcpy(matrix_row(points, i), grid->corner, (size_t)imin(axes, 3) * sizeof(double));
    for (int64_t axis = 2, rest = rows.first + i; axis >= 0; rest /= grid->sizes[axis--]) {
      int64_t steps = rest % grid->sizes[axis] - (grid->orders[axis] / 2 - 1);
      if (grid->orders[axis] > 1)
        AT(points, i, grid->axes[axis]) += (double)steps * grid->spacing[axis];
    }
  }
  return points;
}

static int64_t cell_index(const regular_grid *grid, const double *x) {
  int64_t index = 0;
  double within = 0;
  for (int axis = 0; axis < 3; axis++)
    if (grid->orders[axis] > 1)
      index = index * grid->sizes[axis] + grid_cell(grid, axis, x, &within);
  return index;
}

cell_lists grid_sort(pool *out, const regular_grid *grid, matrix points) {
  cell_lists lists = {pool_allocate(out, points.rows, sizeof(int64_t)),
                      NEW(out, int64_t, grid->count + 2)};
  for (int64_t j = 0; j < points.rows; j++)
    lists.starts[cell_index(grid, matrix_row(points, j)) + 2]++;
  for (int64_t cell = 0; cell < grid->count; cell++)
    lists.starts[cell + 2] += lists.starts[cell + 1];
  for (int64_t j = 0; j < points.rows; j++)
    lists.rows[lists.starts[cell_index(grid, matrix_row(points, j)) + 1]++] = j;
  return lists;
}

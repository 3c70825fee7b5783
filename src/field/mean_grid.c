#include "field/mean_grid.h"

#include "base/call.h"
#include "field/site_values.h"
#include "mesh/geometry.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

static int compare_numbers(const void *first, const void *second) {
  double a = *(const double *)first, b = *(const double *)second;
  return (a > b) - (a < b);
}

static void find_ticks(pool *out, matrix coordinates, mean_grid *grid, int64_t axis) {
  double *ticks = grid->ticks[axis] = matrix_clone(out, coordinates).data;
  qsort(ticks, (size_t)coordinates.rows, sizeof *ticks, compare_numbers);
  for (int64_t i = 1; i < coordinates.rows; i++)
    if (ticks[i] != ticks[grid->sizes[axis] - 1])
      ticks[grid->sizes[axis]++] = ticks[i];
}

/* The last tick that is not above x, or else the first. */
static int64_t tick_below(const mean_grid *grid, int64_t axis, double x) {
  int64_t low = 0;
  for (int64_t end = grid->sizes[axis]; end - low > 1;) {
    int64_t middle = (low + end) / 2;
    *(grid->ticks[axis][middle] <= x ? &low : &end) = middle;
  }
  return low;
}

static void require_cover(pool *parent, const mean_grid *grid, const exptt_mesh *mesh) {
  pool *scratch = pool_new(parent);
  domain_rule rule = mesh_rule(scratch, mesh);
  for (int64_t k = 0; k < rule.places.rows; k++)
    for (int64_t axis = 0; axis < imin(rule.places.cols, 3) && rule.weights[k] > 0; axis++) {
      const double *t = grid->ticks[axis], x = AT(rule.places, k, axis);
      int64_t last = grid->sizes[axis] - 1;
      if (last > 0 && (x < 2 * t[0] - t[1] || x > 2 * t[last] - t[last - 1]))
        refuse(pool_context(scratch), "%s has %c from %.10g to %.10g, but a node lies at %.10g",
               grid->path, "xyz"[axis], t[0], t[last], x);
    }
  pool_free(scratch);
}

mean_grid mean_grid_read(pool *out, const exptt_mesh *mesh, const char *path) {
  site_values given = site_values_read(out, mesh, path, ON_GRID);
  mean_grid grid = {path, .sizes = {1, 1, 1}};
  int64_t count = given.values.rows, axes = imin(given.positions.cols, 3);
  for (int64_t axis = 0; axis < axes; axis++)
    find_ticks(out, matrix_cols(given.positions, axis, 1), &grid, axis);
  if ((double)grid.sizes[0] * (double)grid.sizes[1] * (double)grid.sizes[2] != (double)count)
    refuse(pool_context(out),
           "%s is no whole grid: it has %" PRId64 " rows, but %" PRId64 ", %" PRId64 " and %" PRId64
           " distinct values of x, y and z",
           path, count, grid.sizes[0], grid.sizes[1], grid.sizes[2]);
  grid.values = matrix_filled(out, 1, count, NAN).data;
  for (int64_t i = 0; i < count; i++) {
    int64_t index = 0;
    for (int64_t axis = 0; axis < axes; axis++)
      index = index * grid.sizes[axis] + tick_below(&grid, axis, AT(given.positions, i, axis));
    if (!isnan(grid.values[index]))
      refuse(pool_context(out), "%s: row %" PRId64 " repeats an earlier position", path, i + 1);
    grid.values[index] = AT(given.values, i, 0);
  }
  require_cover(out, &grid, mesh);
  return grid;
}

double mean_grid_at(const mean_grid *grid, const double *place, int64_t axes) {
  int64_t below[3] = {0};
  double shares[3] = {0}, sum = 0;
  if (!grid->values)
    return 0;
  for (int64_t axis = 0; axis < imin(axes, 3); axis++) {
    int64_t i = below[axis] = tick_below(grid, axis, place[axis]);
    const double *t = grid->ticks[axis];
    shares[axis] =
        i + 1 < grid->sizes[axis] ? fmax(0, (place[axis] - t[i]) / (t[i + 1] - t[i])) : 0;
  }
  for (int corner = 0; corner < 8; corner++) {
    double weight = 1;
    int64_t index = 0;
    for (int axis = 0; axis < 3; axis++) {
      int is_above = corner >> axis & 1;
      weight *= is_above ? shares[axis] : 1 - shares[axis];
      index = index * grid->sizes[axis] + below[axis] + is_above;
    }
    sum += weight > 0 ? weight * grid->values[index] : 0;
  }
  return sum;
}

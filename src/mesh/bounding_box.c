#include "mesh/bounding_box.h"

#include "base/comm.h"

#include <math.h>

bounding_box box_around(exptt_context *context, matrix points, matrix more) {
  int64_t axes = imin(points.cols, 3);
  double ends[2][3] = {{-INFINITY, -INFINITY, -INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};
  for (int64_t j = 0; j < points.rows + more.rows; j++)
    for (int64_t axis = 0; axis < axes; axis++) {
      double x = j < points.rows ? AT(points, j, axis) : AT(more, j - points.rows, axis);
      ends[0][axis] = fmax(ends[0][axis], -x);
      ends[1][axis] = fmax(ends[1][axis], x);
    }
  comm_max(context, (double *)ends, 6);
  bounding_box box = {0};
  for (int64_t axis = 0; axis < axes; axis++) {
    box.low[axis] = -ends[0][axis];
    box.high[axis] = ends[1][axis];
    box.extent[axis] = box.high[axis] - box.low[axis];
  }
  return box;
}

bounding_box box_around_some(pool *parent, matrix points, const bool *counts) {
  pool *scratch = pool_new(parent);
  int64_t count = 0, *rows = NEW(scratch, int64_t, points.rows);
  for (int64_t j = 0; j < points.rows; j++)
    if (counts[j])
      rows[count++] = j;
  bounding_box box =
      box_around(pool_context(parent), matrix_pick_rows(scratch, points, rows, count), (matrix){0});
  pool_free(scratch);
  return box;
}

double box_longest_side(bounding_box box) {
  return fmax(fmax(box.extent[0], box.extent[1]), box.extent[2]);
}

#include "mesh/sensors.h"

#include "base/call.h"
#include "base/text.h"
#include "mesh/cell_rule.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

/* Relative to a cell's size: a position typed with six digits still lies on the boundary. */
static const double SLACK = 1e-4;
enum { NEWTON_STEPS = 12 };

/* (cells, 2 axes + 1): the lowest and highest coordinates of each cell, and its diagonal. */
static matrix cell_boxes(pool *out, const exptt_mesh *whole) {
  int64_t axes = whole->points.cols;
  matrix boxes = matrix_zeros(out, whole->cell_count, 2 * axes + 1);
  for (int64_t c = 0; c < whole->cell_count; c++)
    for (int64_t axis = 0; axis < axes; axis++) {
      double low = INFINITY, high = -INFINITY;
      for (int i = 0; i < mesh_kind(whole, c)->corners; i++) {
        low = fmin(low, AT(whole->points, mesh_cell(whole, c)[i], axis));
        high = fmax(high, AT(whole->points, mesh_cell(whole, c)[i], axis));
      }
      AT(boxes, c, axis) = low;
      AT(boxes, c, axes + axis) = high;
      AT(boxes, c, 2 * axes) = hypot(AT(boxes, c, 2 * axes), high - low);
    }
  return boxes;
}

static bool in_box(const double *box, int64_t axes, const double *position) {
  for (int64_t axis = 0; axis < axes; axis++)
    if (fmax(box[axis] - position[axis], position[axis] - box[axes + axis]) > SLACK * box[2 * axes])
      return false;
  return true;
}

/* Inverts the map of cell c by Newton's method. True if the position lies in it. */
static bool try_cell(const exptt_mesh *whole, int64_t c, double size, const double *position,
                     sensor *found) {
  const cell_kind *kind = mesh_kind(whole, c);
  double x[3] = {0.25, 0.25, 0.25}, miss[3] = {0}, least = 0;
  for (int step = 0; step < NEWTON_STEPS; step++) {
    double shapes[CORNER_LIMIT][4] = {{0}};
    memcpy(miss, position, sizeof miss);
    least = 0;
    for (int i = 0; i < kind->corners; i++) {
      shape_at(kind, i, x, shapes[i]);
      found->points[i] = mesh_cell(whole, c)[i];
      found->weights[i] = shapes[i][0];
      least = fmin(least, shapes[i][0]);
      for (int64_t axis = 0; axis < whole->points.cols; axis++)
        miss[axis] -= shapes[i][0] * AT(whole->points, found->points[i], axis);
    }
    dual_frame duals = cell_duals(whole, c, (const double *)shapes);
    for (int k = 0; k < 3; k++)
      x[k] += vector_dot(duals.gradients[k], miss, 3);
  }
  return least >= -SLACK && sqrt(vector_dot(miss, miss, 3)) <= SLACK * size;
}

static _Noreturn void refuse_outside(pool *scratch, matrix positions, int64_t i,
                                     const char *place) {
  text_buffer text = {.memory = scratch};
  for (int64_t axis = 0; axis < positions.cols; axis++)
    text_append(&text, "%s%.10g", axis > 0 ? ", " : "", AT(positions, i, axis));
  refuse(pool_context(scratch), "%ssensor %" PRId64 ", at (%s), lies outside the mesh", place,
         i + 1, text.data);
}

sensor_set locate_sensors(pool *out, const exptt_mesh *whole, matrix positions, const char *place) {
  int64_t axes = whole->points.cols;
  if (positions.cols != axes && positions.cols != mesh_kind(whole, 0)->dimension)
    refuse(pool_context(out), "%sexpected %d coordinates for each sensor, found %" PRId64, place,
           mesh_kind(whole, 0)->dimension, positions.cols);
  pool *scratch = pool_new(out);
  matrix boxes = cell_boxes(scratch, whole);
  sensor_set sensors = {positions.rows, NEW(out, sensor, positions.rows)};
  for (int64_t i = 0; i < positions.rows; i++) {
    double position[3] = {0};
    memcpy(position, matrix_row(positions, i), (size_t)positions.cols * sizeof(double));
    for (int64_t c = 0;; c++) {
      if (c == whole->cell_count)
        refuse_outside(scratch, positions, i, place);
      sensors.items[i] = (sensor){{0}, {0}};
      if (in_box(matrix_row(boxes, c), axes, position) &&
          try_cell(whole, c, AT(boxes, c, 2 * axes), position, &sensors.items[i]))
        break;
    }
  }
  pool_free(scratch);
  return sensors;
}

matrix sensor_rows(pool *out, const sensor_set *sensors, matrix rows, range held) {
  matrix sums = matrix_zeros(out, sensors->count, rows.cols);
  for (int64_t s = 0; s < sensors->count; s++)
    for (int i = 0; i < CORNER_LIMIT; i++) {
      int64_t j = sensors->items[s].points[i] - held.first;
      if (j >= 0 && j < held.count)
        matrix_add(matrix_rows(sums, s, 1), sensors->items[s].weights[i], matrix_rows(rows, j, 1));
    }
  return sums;
}

#include "mesh/sensors.h"

#include "base/call.h"
#include "base/comm.h"

#include "mesh/cell_block.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

/* Relative to a cell's size: a position typed with six digits still lies on the boundary. */
static const double SLACK = 1e-4;
enum { NEWTON_STEPS = 12 };

/* The lowest and highest coordinates of some points, and the diagonal. */
static void enclose(matrix points, double box[7]) {
  box[2 * points.cols] = 0;
  for (int64_t axis = 0; axis < points.cols; axis++) {
    double low = INFINITY, high = -INFINITY;
    for (int64_t i = 0; i < points.rows; i++) {
      low = AT(points, i, axis) < low ? AT(points, i, axis) : low;
      high = AT(points, i, axis) > high ? AT(points, i, axis) : high;
    }
    box[axis] = low;
    box[points.cols + axis] = high;
    box[2 * points.cols] += (high - low) * (high - low);
  }
  box[2 * points.cols] = sqrt(box[2 * points.cols]);
}

static bool in_box(const double *box, int64_t axes, const double *position) {
  for (int64_t axis = 0; axis < axes; axis++)
    if (fmax(box[axis] - position[axis], position[axis] - box[axes + axis]) > SLACK * box[2 * axes])
      return false;
  return true;
}

/* Inverts the map of cell c by Newton's method. True if the position lies in it. */
static bool try_cell(const cell_block *block, int64_t c, double size, const double *position,
                     sensor *found) {
  const cell_kind *kind = &cell_kinds[mesh_kind(block->mesh, block->cells.first + c)->linear];
  matrix corners = matrix_rows(block_cell_points(block, c), 0, kind->corners);
  *found = (sensor){.cell = block->mesh->my_cells.first + block->cells.first + c};
  double x[3] = {0.25, 0.25, 0.25}, miss[3] = {0}, least = 0;
  /* At the apex of a pyramid, the step is not finite. */
  for (int step = 0; step < NEWTON_STEPS && isfinite(x[0] + x[1] + x[2]); step++) {
    double shapes[CORNER_LIMIT][4] = {{0}};
    memcpy(miss, position, sizeof miss);
    least = 0;
    for (int i = 0; i < kind->corners; i++) {
      shape_at(kind, i, x, shapes[i]);
      found->points[i] = block->indices[c * block->mesh->width + i];
      found->weights[i] = shapes[i][0];
      least = fmin(least, shapes[i][0]);
      for (int64_t axis = 0; axis < corners.cols; axis++)
        miss[axis] -= shapes[i][0] * AT(corners, i, axis);
    }
    dual_frame duals = cell_duals(kind->dimension, corners, (const double *)shapes);
    for (int k = 0; k < 3; k++)
      x[k] += vector_dot(duals.gradients[k], miss, 3);
  }
  return least >= -SLACK && sqrt(vector_dot(miss, miss, 3)) <= SLACK * size;
}

/* Sets finders[i] to minus this process's rank for each sensor that it finds first. */
static void search_block(const cell_block *block, matrix positions, sensor *found,
                         double *finders) {
  int64_t axes = block->points.cols;
  matrix boxes = matrix_unset(block->memory, block->cells.count + 1, 7);
  for (int64_t c = 0; c <= block->cells.count; c++)
    enclose(c < block->cells.count ? block_cell_points(block, c) : block->points,
            matrix_row(boxes, c));
  for (int64_t i = 0; i < positions.rows; i++) {
    double position[3] = {0};
    memcpy(position, matrix_row(positions, i), (size_t)positions.cols * sizeof(double));
    bool is_near = in_box(matrix_row(boxes, block->cells.count), axes, position);
    for (int64_t c = 0; c < block->cells.count && is_near && isinf(finders[i]); c++)
      if (in_box(matrix_row(boxes, c), axes, position) &&
          try_cell(block, c, AT(boxes, c, 2 * axes), position, &found[i]))
        finders[i] = -pool_context(block->memory)->rank;
  }
}

/* The first cell that holds a position counts, whatever the number of processes. */
sensor_set find_sensors(pool *out, const exptt_mesh *mesh, matrix positions) {
  exptt_context *context = pool_context(out);
  pool *scratch = pool_new(out);
  sensor_set sensors = {positions.rows, NEW(out, sensor, positions.rows)};
  double *finders = matrix_filled(scratch, 1, sensors.count, -INFINITY).data;
  for (cell_block block = blocks_of(scratch, mesh); next_block(&block);)
    search_block(&block, positions, sensors.items, finders);
  comm_max(context, finders, sensors.count);
  matrix shared = matrix_zeros(scratch, sensors.count * CORNER_LIMIT, 3);
  for (int64_t i = 0; i < shared.rows; i++) {
    int64_t s = i / CORNER_LIMIT;
    if (finders[s] == -context->rank) {
      AT(shared, i, 2) = (double)sensors.items[s].cell + 1;
      AT(shared, i, 0) = (double)sensors.items[s].points[i % CORNER_LIMIT];
      AT(shared, i, 1) = sensors.items[s].weights[i % CORNER_LIMIT];
    }
  }
  comm_sum_matrix(context, shared);
  for (int64_t i = 0; i < shared.rows; i++) {
    sensors.items[i / CORNER_LIMIT].points[i % CORNER_LIMIT] = (int64_t)AT(shared, i, 0);
    sensors.items[i / CORNER_LIMIT].weights[i % CORNER_LIMIT] = AT(shared, i, 1);
    sensors.items[i / CORNER_LIMIT].cell = (int64_t)AT(shared, i, 2) - 1;
  }
  pool_free(scratch);
  return sensors;
}

sensor_set locate_sensors(pool *out, const exptt_mesh *mesh, matrix positions, const char *place,
                          const char *noun) {
  exptt_context *context = pool_context(out);
  int dimension = mesh_kind_range(mesh).highest->dimension;
  if (positions.cols != mesh->points.cols && positions.cols != dimension)
    refuse(context, "%sexpected %d coordinates for each %s, found %" PRId64, place, dimension, noun,
           positions.cols);
  sensor_set sensors = find_sensors(out, mesh, positions);
  for (int64_t s = 0; s < sensors.count; s++)
    if (sensors.items[s].cell < 0)
      refuse(context, "%s%s %" PRId64 ", at %s, lies outside the mesh", place, noun, s + 1,
             point_text(out, matrix_rows(positions, s, 1)));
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

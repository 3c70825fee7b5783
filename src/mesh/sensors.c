#include "mesh/sensors.h"

#include "base/call.h"
#include "base/comm.h"
#include "mesh/cell_block.h"
#include "mesh/point_tree.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

/* Relative to a cell's size: a position typed with six digits still lies on the boundary. */
static const double SLACK = 1e-4;
enum { NEWTON_STEPS = 12 };
static const double START[3] = {0.25, 0.25, 0.25}; /* inside a cell of any kind */

/* Newton's method has converged after a step so short, in a cell whose sides are 1. */
static const double SETTLED = 1e-14;

/* The space that a cell may claim: its box, and along each of its own axes the slab that holds its
 * corners. The slabs are far tighter for a flat or slanted cell, and are found on first need. */
typedef struct {
  const cell_kind *kind;
  matrix corners;
  point_box box;
  double size; /* the box's diagonal */
  int slabs;
  dual_frame normals;
  double low[3], high[3]; /* from the first corner */
} cell_reach;

static void reach_of(const cell_block *block, int64_t c, cell_reach *reach) {
  reach->kind = &cell_kinds[mesh_kind(block->mesh, block->cells.first + c)->linear];
  reach->corners = block_cell_points(block, c);
  reach->box = box_of_points(reach->corners);
  reach->corners.rows = reach->kind->corners;
  reach->slabs = 0;
  double square = 0;
  for (int axis = 0; axis < 3; axis++)
    square += pow(reach->box.high[axis] - reach->box.low[axis], 2);
  reach->size = sqrt(square);
  for (int64_t axis = 0; axis < reach->corners.cols; axis++) {
    reach->box.low[axis] -= SLACK * reach->size;
    reach->box.high[axis] += SLACK * reach->size;
  }
}

/* The least and the greatest height of a box in slab k. */
static void heights_in_slab(const cell_reach *reach, int k, const point_box *box, double ends[2]) {
  ends[0] = ends[1] = 0;
  for (int64_t axis = 0; axis < reach->corners.cols; axis++) {
    double normal = reach->normals.gradients[k][axis], origin = reach->corners.data[axis];
    ends[normal < 0] += normal * (box->low[axis] - origin);
    ends[!(normal < 0)] += normal * (box->high[axis] - origin);
  }
}

/* A position in the cell is a mean of the corners, whose weights may each be as low as -SLACK. */
static void find_slabs(cell_reach *reach) {
  double shapes[CORNER_LIMIT][4] = {{0}};
  for (int i = 0; i < reach->kind->corners; i++)
    shape_at(reach->kind, i, START, shapes[i]);
  reach->slabs = reach->kind->dimension;
  reach->normals = cell_duals(reach->slabs, reach->corners, (const double *)shapes);
  for (int k = 0; k < reach->slabs; k++) {
    double low = 0, high = 0, ends[2];
    for (int i = 1; i < reach->kind->corners; i++) {
      point_box corner = box_of_points(matrix_rows(reach->corners, i, 1));
      heights_in_slab(reach, k, &corner, ends);
      low = ends[0] < low ? ends[0] : low;
      high = ends[1] > high ? ends[1] : high;
    }
    reach->low[k] = low - CORNER_LIMIT * SLACK * (high - low);
    reach->high[k] = high + CORNER_LIMIT * SLACK * (high - low);
  }
}

static bool reaches(const cell_reach *reach, const point_box *box) {
  if (!boxes_meet(&reach->box, box))
    return false;
  for (int k = 0; k < reach->slabs; k++) {
    double ends[2];
    heights_in_slab(reach, k, box, ends);
    if (ends[0] > reach->high[k] || ends[1] < reach->low[k])
      return false;
  }
  return true;
}

/* Inverts the map of cell c by Newton's method. True if the position lies in it. */
static bool try_cell(const cell_block *block, int64_t c, const cell_reach *reach,
                     const double *position, sensor *found) {
  const cell_kind *kind = reach->kind;
  matrix corners = reach->corners;
  *found = (sensor){.cell = block->mesh->my_cells.first + block->cells.first + c};
  double x[3] = {START[0], START[1], START[2]}, miss[3] = {0}, least = 0, moved = 1;
  /* At the apex of a pyramid, the step is not finite. */
  for (int step = 0; step < NEWTON_STEPS && moved > SETTLED && isfinite(moved); step++) {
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
    moved = 0;
    for (int k = 0; k < 3; k++) {
      x[k] += space_dot(duals.gradients[k], miss);
      moved += fabs(space_dot(duals.gradients[k], miss));
    }
  }
  return least >= -SLACK && sqrt(space_dot(miss, miss)) <= SLACK * reach->size;
}

/* Sets finders[i] to minus this process's rank for each sensor that cell c is the first to hold. */
static void search_cell(const cell_block *block, int64_t c, const point_tree *tree, sensor *found,
                        double *finders) {
  cell_reach reach;
  reach_of(block, c, &reach);
  for (int64_t n = 0; n < tree->count;) {
    const point_node *node = &tree->nodes[n];
    bool is_near = reaches(&reach, &node->box);
    n = is_near ? n + 1 : node->end;
    for (int64_t i = node->points.first; is_near && i < node->points.first + node->points.count;
         i++) {
      point_box place = box_of_points(matrix_rows(tree->points, i, 1));
      int64_t s = tree->rows[i];
      if (!reaches(&reach, &place) || !isinf(finders[s]))
        continue;
      if (reach.slabs == 0)
        find_slabs(&reach);
      if (reaches(&reach, &place) && try_cell(block, c, &reach, place.low, &found[s]))
        finders[s] = -pool_context(block->memory)->rank;
    }
  }
}

/* The cells stay where they are, and each looks up its positions in a tree. The first cell that
 * holds a position counts, whatever the number of processes. */
sensor_set find_sensors(pool *out, const exptt_mesh *mesh, matrix positions) {
  exptt_context *context = pool_context(out);
  pool *scratch = pool_new(out);
  sensor_set sensors = {positions.rows, NEW(out, sensor, positions.rows)};
  double *finders = matrix_filled(scratch, 1, sensors.count, -INFINITY).data;
  point_tree tree = point_tree_new(scratch, positions);
  for (cell_block block = blocks_of(scratch, mesh); next_block(&block);)
    for (int64_t c = 0; c < block.cells.count; c++)
      search_cell(&block, c, &tree, sensors.items, finders);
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

/* A sample sort of the points' keys. */
#include "mesh/curve_order.h"

#include "base/comm.h"
#include "base/route.h"
#include "mesh/bounding_box.h"

#include <math.h>
#include <stdlib.h>

/* A key fits a double. The samples of each process only even out the work of sorting. */
enum { KEY_BITS = 51, SAMPLES = 32 };

typedef struct {
  double key;
  int64_t arrival; /* which follows the mesh's numbering, and so breaks ties alike everywhere */
} keyed_point;

static int compare_points(const void *first, const void *second) {
  const keyed_point *a = first, *b = second;
  return a->key != b->key ? (a->key > b->key) - (a->key < b->key)
                          : (a->arrival > b->arrival) - (a->arrival < b->arrival);
}

static keyed_point *sorted_points(pool *out, const double *keys, int64_t count) {
  keyed_point *points = NEW(out, keyed_point, count);
  for (int64_t i = 0; i < count; i++)
    points[i] = (keyed_point){keys[i], i};
  qsort(points, (size_t)count, sizeof *points, compare_points);
  return points;
}

/* The bits of the coordinates, interleaved. The curve fills a cube, so a flat mesh is cut across.
 */
static const double *curve_keys(pool *out, matrix points) {
  bounding_box box = box_around(pool_context(out), points, (matrix){0});
  double side = box_longest_side(box), *keys = NEW(out, double, points.rows);
  int bits = KEY_BITS / (int)points.cols;
  double steps = ldexp(1, bits) - 1;
  for (int64_t j = 0; j < points.rows; j++) {
    uint64_t key = 0;
    for (int64_t axis = 0; axis < points.cols; axis++) {
      uint64_t step = (uint64_t)((AT(points, j, axis) - box.low[axis]) / side * steps);
      for (int bit = 0; bit < bits; bit++)
        key |= (step >> bit & 1) << (bit * points.cols + axis);
    }
    keys[j] = (double)key;
  }
  return keys;
}

/* (count): the process that sorts each key. */
static const int *sorters_of(pool *out, const double *keys, int64_t count) {
  int processes = pool_context(out)->size, *sorters = NEW(out, int, count);
  matrix mine = matrix_unset(out, imin(count, SAMPLES), 1);
  for (int64_t i = 0; i < mine.rows; i++)
    mine.data[i] = keys[(2 * i + 1) * count / (2 * mine.rows)];
  matrix all = comm_gather_rows(out, mine);
  const keyed_point *samples = sorted_points(out, all.data, all.rows);
  for (int64_t j = 0; j < count; j++)
    for (int beyond = processes; beyond - sorters[j] > 1;) {
      int middle = (sorters[j] + beyond) / 2;
      *(keys[j] < samples[middle * all.rows / processes].key ? &beyond : &sorters[j]) = middle;
    }
  return sorters;
}

int64_t *curve_positions(pool *out, const exptt_mesh *mesh) {
  pool *scratch = pool_new(out);
  const double *keys = curve_keys(scratch, mesh->points);
  route way = route_new(scratch, sorters_of(scratch, keys, mesh->points.rows), mesh->points.rows);
  int64_t count = way.arriving.total, first = comm_count_before(pool_context(out), count);
  const keyed_point *points =
      sorted_points(scratch, route_send(scratch, &way, keys, sizeof *keys), count);
  int64_t *positions = NEW(scratch, int64_t, count);
  for (int64_t i = 0; i < count; i++)
    positions[points[i].arrival] = first + i;
  positions = route_reply(out, &way, positions, sizeof *positions);
  pool_free(scratch);
  return positions;
}

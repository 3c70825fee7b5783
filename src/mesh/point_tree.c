#include "mesh/point_tree.h"

#include "linalg/kd_split.h"

#include <math.h>

enum { LEAF_POINTS = 8 }; /* testing so many costs no more than the nodes that would part them */

/* The keys are floats, so each node takes them within its own box, however small that is. */
static int64_t split(kd_point *keyed, matrix points, const point_box *box) {
  double side = 0;
  for (int axis = 0; axis < 3; axis++)
    side = fmax(side, box->high[axis] / 2 - box->low[axis] / 2);
  for (int64_t i = 0; i < points.rows && side > 0; i++)
    for (int64_t axis = 0; axis < points.cols; axis++)
      keyed[i].keys[axis] = (float)((AT(points, i, axis) / 2 - box->low[axis] / 2) / side);
  return side > 0 ? kd_split(keyed, points.rows) : 0;
}

/* Each level halves a side of the box, so the range of doubles bounds the depth. */
static void add_node(point_tree *tree, matrix given, kd_point *keyed,
                     range part) { // NOLINT(misc-no-recursion)
  matrix points = matrix_rows(tree->points, part.first, part.count);
  for (int64_t i = 0; i < part.count; i++) {
    int64_t row = tree->rows[part.first + i] = keyed[part.first + i].row;
    for (int64_t axis = 0; axis < points.cols; axis++)
      AT(points, i, axis) = AT(given, row, axis);
  }
  point_node *node = &tree->nodes[tree->count++];
  *node = (point_node){box_of_points(points), 0, part};
  int64_t front = part.count > LEAF_POINTS ? split(keyed + part.first, points, &node->box) : 0;
  if (front > 0) {
    node->points.count = 0;
    add_node(tree, given, keyed, (range){part.first, front});
    add_node(tree, given, keyed, (range){part.first + front, part.count - front});
  }
  node->end = tree->count;
}

point_tree point_tree_new(pool *out, matrix points) {
  point_tree tree = {pool_allocate(out, 2 * points.rows + 1, sizeof(point_node)), 0,
                     matrix_unset(out, points.rows, points.cols), NEW(out, int64_t, points.rows)};
  pool *scratch = pool_new(out);
  kd_point *keyed = NEW(scratch, kd_point, points.rows);
  for (int64_t i = 0; i < points.rows; i++)
    keyed[i].row = i;
  add_node(&tree, points, keyed, (range){0, points.rows});
  pool_free(scratch);
  return tree;
}

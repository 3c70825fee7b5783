/* A k-d tree of points in space, to find those in a region. All is local. */
#ifndef MESH_POINT_TREE_H
#define MESH_POINT_TREE_H

#include "base/matrix.h"

/* An axis that the points lack runs from 0 to 0. */
typedef struct {
  double low[3], high[3];
} point_box;

/* The nodes are in preorder: a search goes on to the next to enter one, and to `end` to skip it. */
typedef struct {
  point_box box;
  int64_t end;
  range points; /* of a leaf; the others have two children and no points */
} point_node;

typedef struct {
  point_node *nodes; /* the first is the root */
  int64_t count;
  matrix points; /* in the order of the leaves */
  int64_t *rows; /* their places among those given */
} point_tree;

/* `points` has 1 to 3 columns. */
point_tree point_tree_new(pool *out, matrix points);

static inline point_box box_of_points(matrix points) {
  point_box box = {{0}, {0}};
  for (int64_t axis = 0; axis < points.cols && points.rows > 0; axis++) {
    double low = AT(points, 0, axis), high = low;
    for (int64_t i = 1; i < points.rows; i++) {
      low = AT(points, i, axis) < low ? AT(points, i, axis) : low;
      high = AT(points, i, axis) > high ? AT(points, i, axis) : high;
    }
    box.low[axis] = low;
    box.high[axis] = high;
  }
  return box;
}

static inline bool boxes_meet(const point_box *a, const point_box *b) {
  bool meet = true;
  for (int axis = 0; axis < 3; axis++)
    meet = meet && a->low[axis] <= b->high[axis] && b->low[axis] <= a->high[axis];
  return meet;
}

#endif

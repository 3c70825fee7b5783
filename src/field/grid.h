/* A regular grid over a box, and the interpolation from it by local Lagrange polynomials p_a of its
 * points g_a. All functions are local unless they say otherwise. */
#ifndef FIELD_GRID_H
#define FIELD_GRID_H

#include "field/quad.h"
#include "mesh/bounding_box.h"

enum { ORDER_LIMIT = 6 };

/* Its flat axes come first, so that the inner loops are the long ones. */
typedef struct {
  int64_t sizes[3], count;
  int orders[3]; /* the points of a stencil; 1 along a flat axis */
  int axes[3];   /* the coordinate that each runs along */
  double spacing[3];
  double corner[3]; /* of the box, by coordinates */
} regular_grid;

/* The polynomials that do not vanish at a point, as products of one factor for each axis. */
typedef struct {
  int64_t first[3];
  double factors[3][ORDER_LIMIT];
} stencil;

/* With at most this spacing. */
regular_grid grid_spaced(bounding_box box, double spacing);

/* Collective. The lattice that all rows of both matrices lie on, if they have one of at most
 * `limit` intervals along each axis. If not, its count is INT64_MAX. */
regular_grid grid_of_lattice(exptt_context *context, bounding_box box, matrix points, matrix more,
                             double limit);

/* (rows.count, axes): the coordinates of some of the grid's points. */
matrix grid_points(pool *out, const regular_grid *grid, range rows, int64_t axes);

/* Points by the cell that they lie in, which has the index of its stencil's first point. */
typedef struct {
  int64_t *rows;   /* cell by cell */
  int64_t *starts; /* (grid points + 1) */
} cell_lists;

cell_lists grid_sort(pool *out, const regular_grid *grid, matrix points);

/* The cell of x along an axis that is not flat; `within` gets its place there, from 0 to 1. */
INLINED int64_t grid_cell(const regular_grid *grid, int axis, const double *x, double *within) {
  double t = (x[grid->axes[axis]] - grid->corner[grid->axes[axis]]) / grid->spacing[axis];
  int64_t cell = iclamp((int64_t)t, 0, grid->sizes[axis] - grid->orders[axis]);
  *within = t - (double)cell;
  return cell;
}

/* The grid reaches beyond the box, so that x lies in the middle interval of its stencil. */
INLINED void stencil_at(const regular_grid *grid, const double *x, stencil *s) {
  /* 1 / prod_b (a - b), for the orders 4 and 6. */
  static const double scales[2][ORDER_LIMIT] = {
      {-1.0 / 6, 0.5, -0.5, 1.0 / 6},
      {-1.0 / 120, 1.0 / 24, -1.0 / 12, 1.0 / 12, -1.0 / 24, 1.0 / 120}};
  for (int axis = 0; axis < 3; axis++) {
    int order = grid->orders[axis];
    double *p = s->factors[axis];
    s->first[axis] = 0;
    p[0] = 1;
    if (order == 1)
      continue;
    double t = 0;
    s->first[axis] = grid_cell(grid, axis, x, &t);
    bool wide = order == ORDER_LIMIT;
    double inner = t * (t - 1), middle = (t + 1) * (t - 2), outer = wide ? (t + 2) * (t - 3) : 1;
    const double products[] = {inner * middle * (t - 3), inner * outer * (t - 2),
                               middle * outer * (t - 1), middle * outer * t,
                               inner * outer * (t + 1),  inner * middle * (t + 2)};
    for (int a = 0; a < ORDER_LIMIT - 2; a++)
      p[a] = scales[wide][a] * (wide ? products[a] : products[a + 1]);
    p[4] = scales[wide][4] * products[4];
    p[5] = scales[wide][5] * products[5];
  }
}

static inline int64_t grid_index(const regular_grid *grid, int64_t i, int64_t j, int64_t k) {
  return (i * grid->sizes[1] + j) * grid->sizes[2] + k;
}

#endif
